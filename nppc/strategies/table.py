"""The one list of strategies. A module is imported only when its strategy is asked for."""

import importlib

from nppc.errors import NppcError, did_you_mean
from nppc.model.model import Model
from nppc.model.solve import Solve
from nppc.strategies.base import Strategy
from nppc.strategies.options import listed, read_options

STRATEGIES = {
    "grover": "oracle.grover:Grover",
    "counting": "oracle.counting:Counting",
    "period": "oracle.period:Period",
    "numbering": "oracle.numbering:Numbering",
    "qaoa": "qaoa:Qaoa",
    "maqaoa": "qaoa:MultiAngleQaoa",
    "xqaoa": "qaoa:ExpressiveQaoa",
    "exact": "classical.exact:Exact",
    "greedy": "classical.heuristics:Greedy",
    "karmarkar_karp": "classical.heuristics:KarmarkarKarp",
    "goemans_williamson": "classical.goemans_williamson:GoemansWilliamson",
}


def named(solve: Solve) -> Strategy:
    """The strategy that `solve` names, with its options."""
    if solve.name not in STRATEGIES:
        hint = did_you_mean(solve.name, STRATEGIES) or f"choose {listed(tuple(STRATEGIES))}"
        if solve.name in ("tree", "biased"):
            hint = f"it is a start of Grover search: write `grover(start = {solve.name})`"
        raise NppcError(f"there is no strategy `{solve.name}`", solve.span, hint)
    kind = _class(solve.name)
    return kind(**read_options(kind, solve))


def configure(solve: Solve, model: Model) -> Strategy:
    """The strategy that `solve` names, once it is known to take the model."""
    strategy = named(solve)
    if unsupported := strategy.unsupported(model):
        raise NppcError(
            f"`{solve.name}` cannot take this program: {unsupported.reason}",
            unsupported.span or solve.span,
            unsupported.hint or _alternatives(model),
        )
    return strategy


def _alternatives(model: Model) -> str | None:
    able = tuple(name for name in STRATEGIES if _class(name)().unsupported(model) is None)
    return f"{listed(able)} can" if able else None


def _class(name: str) -> type[Strategy]:
    module, _, attribute = STRATEGIES[name].partition(":")
    kind: type[Strategy] = getattr(importlib.import_module(f"nppc.strategies.{module}"), attribute)
    return kind
