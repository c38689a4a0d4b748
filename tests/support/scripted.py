"""A strategy that reports what a test tells it to."""

from nppc.strategies.classical.exact import Exact


def script(monkeypatch, attempt):
    """Make the strategy `exact` return this attempt."""
    monkeypatch.setattr(Exact, "run", lambda self, model, context: attempt)
