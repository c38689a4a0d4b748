"""Where the first hit would have come, had a circuit been run one shot at a time."""

from random import Random


def first_hit(hits: int, shots: int, rng: Random) -> int:
    """Its position from 1, in a random order of the shots; all the shots if none hit.

    An engine gives only counts. Shots are independent, so given the counts every order is equally
    likely, and drawing one gives the position just the distribution that a device would give it.
    Were each shot to come at a uniform time, the earliest hit would come at a Beta(1, hits) time,
    and a binomial number of the misses before it.
    """
    from numpy.random import default_rng

    if not hits:
        return shots
    draws = default_rng(rng.getrandbits(64))
    return 1 + int(draws.binomial(shots - hits, draws.beta(1, hits)))


def order_of_shots(seed: int) -> Random:
    """Salted, so that it takes nothing from the draws of the strategy or the engine."""
    return Random(f"order of shots {seed}")
