"""The check of an oracle that somebody else wrote, against the model's own evaluation.

`operations` flattens a Qiskit circuit, `fusion` finds the Toffoli gates in it, and `simulator` runs
it on batches of basis states. `faults` compares the outputs with the model, and `check` chooses the
inputs. nppc's own oracle plays no part.
"""
