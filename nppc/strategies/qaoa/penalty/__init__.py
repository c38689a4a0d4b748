"""The standard ansatzes, which start from |+...+> and enforce every constraint by a penalty."""
