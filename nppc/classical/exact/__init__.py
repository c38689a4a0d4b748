"""The exact solvers, and the portfolio that schedules them."""
