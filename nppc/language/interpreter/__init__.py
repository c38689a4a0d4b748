"""From a syntax tree to a `Model`: name resolution, expressions, built-ins and statements."""
