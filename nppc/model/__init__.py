"""What a problem means: expressions, conditions, their evaluation, and the simplifier."""
