"""What a problem means: integer expressions, conditions, and their exact evaluation."""
