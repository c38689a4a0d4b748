"""The front end: turns the text of a program into a `Model` and its choice of strategy."""

from nppc.language.program import Program, load_file, load_text

__all__ = ["Program", "load_file", "load_text"]
