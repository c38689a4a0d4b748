"""The language server. Only `protocol` knows of pygls; the rest speaks of offsets in a text."""
