"""What gates do to basis states, many at a time. `verify` and the fast engine both read it."""
