"""Gates against the model: what `verify` shows."""
