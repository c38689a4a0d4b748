"""The translation of a model to a QUBO and an Ising form, whose ground states are the optima.

| Module           | Role                                                                  |
|------------------|-----------------------------------------------------------------------|
| `bits`           | Allocates the binary variables, and writes linear expressions in them |
| `translation`    | Turns constraints into clauses on linear forms                        |
| `clauses`        | Simplifies clauses, and turns them into quadratic penalties           |
| `quadratization` | Replaces nonlinear terms by auxiliary bits                            |
| `objective`      | Turns the objective into a quadratic cost, or a surrogate             |
| `qubo`           | Weights the penalties, and expands the sum into fields and couplings  |
"""

from nppc.ising.bits import TooLarge
from nppc.ising.qubo import Ising, ising

__all__ = ["Ising", "TooLarge", "ising"]
