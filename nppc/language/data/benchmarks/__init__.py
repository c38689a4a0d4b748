"""Files of bare numbers: the standard benchmark layouts, and any other."""
