"""The language server. Only `protocol` depends on pygls; the other modules use text offsets."""
