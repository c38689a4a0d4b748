"""Presolve's proof that a model has no solution, for strategies that need no encoding."""

from nppc.encoding.encoding import check_size
from nppc.encoding.propagation import Infeasible, grouped, propagated
from nppc.encoding.reasons import Reasons
from nppc.errors import LimitError, Notice
from nppc.model.binary import in_binary
from nppc.model.model import Model


def infeasibility_proof(model: Model) -> Notice | None:
    """Why there is no solution. None proves nothing."""
    if not model.constraints:
        return None
    try:
        check_size(model)
        binary, reasons = in_binary(model), Reasons()
        propagated(binary, *grouped(binary, True, reasons), shaped=True, reasons=reasons)
    except Infeasible as proof:
        return proof.notice
    except LimitError:
        pass
    return None
