"""Plots of a run and of a study. Matplotlib is imported only when a plot is drawn."""
