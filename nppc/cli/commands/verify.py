"""`nppc verify`: prove that a circuit does what its program says."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

import nppc
from nppc.api import arguments
from nppc.api.compiled import FORMATS
from nppc.cli import flags, program
from nppc.cli.terminal import ProgressBar
from nppc.errors import InternalError, NppcError

EXAMPLES = ["trip.npp", "trip.npp --format qasm2 --layout line"]


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags to its parser."""
    flags.add_program(parser)
    parser.add_argument(
        "--format", choices=FORMATS, default="qasm3", help="the text's dialect (default: qasm3)"
    )
    parser.add_argument("--flat", action="store_true", help="check the text of `compile --flat`")
    parser.add_argument("--layout", choices=("line",), help="check the circuit routed onto a line")
    parser.add_argument(
        "--circuit", metavar="OUT", help="check a stored text, given the flags that wrote it"
    )
    flags.add_seed(parser, "the seed for a sampled check, and for QAOA's training (default: 0)")
    flags.add_json(parser)


def run(args: Namespace, bar: ProgressBar) -> None:
    """Print the verification. A failure is an internal error, unless a stored text is checked."""
    problem = program.load(args)
    verification = nppc.verify(
        problem,
        None,
        args.seed,
        flat=args.flat,
        format=args.format,
        layout=args.layout,
        circuit=None if args.circuit is None else Path(arguments.path("--circuit", args.circuit)),
        progress=bar,
    )
    program.print_warnings(bar, verification.warnings, problem)
    program.print_report(verification, args)
    if verification.verdict != "failed":
        return
    if args.circuit is None:
        raise InternalError("the circuit does not do what the program says")
    raise NppcError(
        f"{args.circuit} is not a proved circuit of this program",
        hint="give `verify` the flags that `compile` had, and use the same version of nppc",
    )
