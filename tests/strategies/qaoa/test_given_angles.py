"""`qaoa(gamma = [...], beta = [...])`."""

import pytest

import nppc

SPLIT = "partition [9, 14, 3, 21, 6, 11, 17] into a, b; minimize abs(sum(a) - sum(b))"
ANGLES = "gamma = [0.2, 0.4], beta = [-0.4, -0.2]"


@pytest.mark.parametrize("conditions", ["penalty", "native"])
def test_given_angles_fix_the_depth_and_are_kept_without_an_optimizer(conditions):
    text = (
        f"{SPLIT}; param g\nsolve with qaoa(gamma = g, beta = [-0.2 * k for k in [2, 1]], "
        f"optimizer = none, conditions = {conditions})"
    )
    details = nppc.run(nppc.loads(text, {"g": [0.2, 0.4]}), seed=1, engine="fast").details
    assert details["angles"] == {"gamma_1": 0.2, "beta_1": -0.4, "gamma_2": 0.4, "beta_2": -0.2}
    assert (details["depth"], details["init"]) == (2, "given")
    if conditions == "penalty":
        assert details["expected_cost"] == pytest.approx(492.2108)


def test_training_starts_from_the_given_angles():
    problem = nppc.loads(SPLIT)
    trained = nppc.compile(problem, f"qaoa({ANGLES})")
    assert trained.details["expected_cost"] < 492
    assert trained.details["starts"] == 1
    # Negating all angles conjugates the state, so training must end at the negated angles.
    mirrored = nppc.compile(problem, "qaoa(gamma = [-0.2, -0.4], beta = [0.4, 0.2])")
    negated = [-angle for angle in trained.parameter_values]
    assert mirrored.parameter_values == pytest.approx(negated, abs=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("gamma = [1]", "`gamma` has 1 angle, and `beta` has 0"),
        (f"{ANGLES}, depth = 1", "the angles are for 2 layers"),
        (f"{ANGLES}, init = ramp", "would replace"),
        ("gamma = [], beta = []", "a list of 1 to"),
        ("gamma = true, beta = 1", "a list of 1 to"),
        ('gamma = ["a"], beta = [1]', "number"),
        ("gamma = [10**400], beta = [1]", "from -1e100 to 1e100"),
        ("depth = [1, 2]", "whole number"),
        ("mixer = [1]", "`mixer` must be"),
    ],
)
def test_angles_that_do_not_fit_are_refused(options, message):
    with pytest.raises(nppc.NppcError, match=message) as caught:
        nppc.compile(nppc.loads(SPLIT), f"qaoa({options})")
    assert caught.value.column
