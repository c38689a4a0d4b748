"""The ansatzes on |+...+> whose cost holds every condition as a penalty."""
