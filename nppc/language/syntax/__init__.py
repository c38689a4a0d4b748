"""From text to a syntax tree: tokens, the LALR parser, and its messages."""
