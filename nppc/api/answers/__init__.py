"""An answer in the user's own rows: as a table to read, and as a file to keep."""
