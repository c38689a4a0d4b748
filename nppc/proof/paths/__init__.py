"""The chance of a statement under a start, by dynamic programming on the statement's sums.

    question   a statement, as sums to carry along and tests to make on them
    outlook    which partial sums can still pass
    layers     a start, as a choice of a code for one group after another
    graph      the partial sums that can pass, their chances, and exact draws

It is how the fast engine goes past the states that it can list. No model is in sight.
"""
