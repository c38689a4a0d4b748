"""From text to a syntax tree: the lexer, the LALR parser, and syntax error messages."""
