"""An answer in terms of the user's own data: as a table, a summary, a plot and a file."""
