"""QAOA whose start, mixer and cost are chosen by the program's conditions."""
