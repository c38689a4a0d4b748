"""The kinds of file that `load` reads, each as records of cells."""
