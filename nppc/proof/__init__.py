"""Verification of a circuit's gates against its model, for `nppc verify`.

verification   the entry point, which picks a method for each part of the circuit
layout         the blocks follow one another as the algorithm requires
audit          the proofs that need no model. The fast engine runs these too
model_checks   the symbolic proofs that compare the circuit with the model
trials         checks on concrete inputs: exhaustive, or in search of a counterexample
symbolic/, blocks/   the checker, which imports nothing of the compiler
"""
