"""The checker: proof at any size, on symbols in place of inputs.

It imports nothing of the compiler, and checks each hint before it relies on it. It reads in order:

    hints, formulas   plain data: what the compiler says, and what is shown
    machine, adders   gates on symbols, and the two theorems on sums
    diagrams          Boolean reasoning
    algebra, theory   sums in one normal form, their bounds, and implication between formulas
    reading           gates and hints -> the marked set. No model is in sight
    meaning           a model -> a formula, and its comparison with the marked set
    narrowing         presolve loses no solution
"""
