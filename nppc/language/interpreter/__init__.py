"""From a syntax tree to a `Model`: names, built-in functions, expressions and statements."""
