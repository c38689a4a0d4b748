"""What the strategies with an oracle share: the options that choose its gates."""

from dataclasses import dataclass, replace

from nppc.circuit.fault_tolerant.measured import with_measurements
from nppc.errors import Unsupported
from nppc.model.model import Model
from nppc.strategies.base import Build, Context, Strategy
from nppc.strategies.options import choice


@dataclass(frozen=True)
class OracleStrategy(Strategy):
    has_oracle = True

    arithmetic: str = choice("auto", "fourier", "toffoli")
    uncompute: str = choice("unitary", "measured")

    @property
    def wanted_arithmetic(self) -> str:
        return "toffoli" if self.uncompute == "measured" else self.arithmetic

    def unsupported(self, model: Model) -> Unsupported | None:
        if (self.uncompute, self.arithmetic) == ("measured", "fourier"):
            reason = "`uncompute = measured` is for Toffolis, and Fourier arithmetic has none"
            return Unsupported(reason, None, "leave `arithmetic` out, or set it to `toffoli`")
        return None

    def emitted(self, build: Build) -> Build:
        if self.uncompute == "unitary":
            return build
        circuit = with_measurements(build.circuit, build.step)
        return replace(
            build,
            circuit=circuit,
            step=circuit.step,
            details=build.details | {"uncompute": "measured"},
        )

    def _lowering(self, context: Context) -> Context:
        """The context, whose sampler now runs circuits as `emitted` gives them."""
        if self.uncompute == "measured":
            context.sampler.lowering = with_measurements
        return context
