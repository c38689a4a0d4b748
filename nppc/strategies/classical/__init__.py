"""The strategies that run no circuit."""
