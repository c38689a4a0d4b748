"""What shape a model has, however it was written, and the forms in which solvers take it."""
