"""The strategy `goemans_williamson`, and its semidefinite relaxation."""

import statistics
import sys
from random import Random

import pytest

import nppc
from nppc.classical.heuristics.sdp_rounding import rounded_splits


def split(weights):
    return nppc.loads(f"partition {weights} into a, b\nminimize abs(sum(a) - sum(b))")


def difference(weights, solve, seed=1):
    return nppc.run(split(weights), solve=solve, seed=seed, check=False).objective


@pytest.mark.parametrize(("items", "bits"), [(10, 4), (10, 20), (10, 60), (10, 2000), (30, 40)])
def test_one_hyperplane_beats_a_random_split_at_any_scale(items, bits):
    rng = Random(bits)
    weights = [rng.randrange(1, 2**bits) for _ in range(items)]

    def mean_gap(splits):
        signed = (
            sum(w if side else -w for w, side in zip(weights, s, strict=True)) for s in splits
        )
        return statistics.mean(abs(gap) / sum(weights) for gap in signed)

    guesses = ([rng.randrange(2) for _ in weights] for _ in range(400))
    assert mean_gap(rounded_splits(weights, 400, seed=1)) < 0.8 * mean_gap(guesses)


def test_scaling_the_weights_or_shuffling_them_changes_nothing():
    weights = [771, 121, 281, 854, 885, 734, 486, 1003, 83, 62]
    solve = "goemans_williamson(starts = 3)"
    plain = difference(weights, solve)
    assert difference([weight * 2**50 for weight in weights], solve) == plain * 2**50
    assert difference(weights[::-1], solve) == plain


def test_the_seed_decides_and_more_starts_never_hurt():
    weights = [1481, 1922, 1969, 1168, 1708, 929, 1830, 24, 1678, 3499]
    once = [difference(weights, "goemans_williamson(starts = 1)", seed) for seed in (1, 2, 3, 1)]
    assert once[0] == once[3]
    assert len(set(once)) > 1
    assert difference(weights, "goemans_williamson(starts = 200)") < min(once)


@pytest.mark.parametrize(
    ("weights", "expected"), [([7], 7), ([0, 0], 0), ([5, -5], 0), ([100, 1, 2], 97)]
)
def test_edge_cases(weights, expected):
    assert difference(weights, "goemans_williamson") == expected


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("partition [1, 2, 3] into p[3]", 1),
        ("partition 1..501 into a, b", 1),
        ("partition [1, 2, 3] into a, b\nrequire sum(a) == sum(b)\nrequire size(a) == 1", 3),
    ],
)
def test_anything_but_a_plain_cut_is_refused(text, line):
    with pytest.raises(nppc.NppcError, match="cannot take this program") as caught:
        nppc.run(nppc.loads(text), solve="goemans_williamson")
    assert caught.value.line == line


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    with pytest.raises(nppc.NppcError, match="needs cvxpy") as caught:
        difference([31, 41, 59, 26], "goemans_williamson")
    assert "sdp" in caught.value.hint
