"""The exact solvers, and the portfolio that chooses among them."""
