"""The way from a program to its circuit, in the user's terms, read from a `Build`."""
