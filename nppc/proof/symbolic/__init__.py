"""The symbolic checker, which proves what an oracle marks for all inputs at once.

The checker imports nothing of the compiler, and verifies each hint of `nppc.certificate` before it
relies on the hint. Its modules build on one another in this order:

    formulas     linear forms over the codes of groups, and statements about them
    execution    symbolic execution of gates
    adders       proofs that Toffoli and Fourier gates compute a given sum
    diagrams     binary decision diagrams
    algebra      a normal form for sums with maxima, flags and products, and their bounds
    theory       implication between statements
    rules        proofs that lattice rules hold for every solution
    sums         the values that a block computes, checked step by step
    marked_set   gates and hints -> the set of marked states, without reference to a model
    meaning      a model -> a statement, compared with the marked set and the searched space
"""
