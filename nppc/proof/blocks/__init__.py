"""Proofs, at any size, of the blocks around an oracle. They import nothing of the compiler."""
