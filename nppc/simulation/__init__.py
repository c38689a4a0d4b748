"""Classical simulation of oracles, which `nppc.proof` and the fast engine share. It needs no model.

On basis states, many at a time:

    bit_planes          batches of basis states, 64 to a machine word
    basis_states        the action of a block's gates on such a batch

By dynamic programming over partial sums, for spaces that are too large to enumerate:

    sum_query           a statement, as sums to accumulate and tests on their final values
    completion_bounds   which partial sums can still be completed to satisfy the statement
    path_graph          the probability of the statement in an initial state, and exact samples
"""
