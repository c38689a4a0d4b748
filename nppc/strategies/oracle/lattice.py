"""The option `lattice`, which `grover` and `counting` share."""

from nppc.encoding.encoding import Encoding
from nppc.encoding.presolve import LatticeUse
from nppc.errors import Notice, Unsupported
from nppc.lll import is_available

_NO_RULES = Notice(
    "no lattice rule applies, so the circuit has none",
    hint="rules need an equation or a narrow range on a sum, over items with two choices each",
)


def lattice_use(option: str, arithmetic: str) -> LatticeUse:
    """Return when presolve uses lattice rules, given the options `lattice` and `arithmetic`."""
    if option == "false" or arithmetic == "fourier":
        return "never"
    return "always" if option == "true" else "if_cheaper"


def unsupported_rules(request: str, arithmetic: str) -> Unsupported | None:
    """Refuse a request for rules, such as `lattice = true`, if they cannot be found or built."""
    if arithmetic == "fourier":
        reason = f"`{request}` computes its rules with Toffolis, and Fourier arithmetic has none"
        return Unsupported(reason, None, "leave `arithmetic` out, or set it to `toffoli`")
    if not is_available():
        reason = f"`{request}` needs the library python-flint, which is not installed"
        return Unsupported(reason, None, "install it with `pip install python-flint`")
    return None


def rule_warnings(is_requested: bool, encoding: Encoding) -> tuple[Notice, ...]:
    """Return a warning if the user asked for rules, and the encoding has none."""
    lacks_rules = encoding.bits and not (encoding.rules or encoding.infeasibility)
    return (_NO_RULES,) if is_requested and lacks_rules else ()
