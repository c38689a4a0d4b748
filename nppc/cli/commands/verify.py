"""`nppc verify`: prove that a circuit does what its program says."""

from argparse import ArgumentParser, Namespace

import nppc
from nppc.cli import flags, program
from nppc.cli.terminal import ProgressBar
from nppc.errors import InternalError

EXAMPLES = ["trip.npp"]


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags to its parser."""
    flags.add_program(parser)
    flags.add_seed(parser, "the seed for the inputs of a sampled check (default: 0)")
    flags.add_json(parser)


def run(args: Namespace, bar: ProgressBar) -> None:
    """Print the verification. A failed one is an internal error."""
    problem = program.load(args)
    verification = nppc.verify(problem, None, args.seed, progress=bar)
    program.print_warnings(bar, verification.warnings, problem)
    program.print_report(verification, args)
    if verification.verdict == "failed":
        raise InternalError("the circuit does not do what the program says")
