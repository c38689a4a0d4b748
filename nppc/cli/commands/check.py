"""`nppc check`: report a program's errors, or summarise it."""

from argparse import ArgumentParser, Namespace

from nppc.api.problem import model_and_strategy
from nppc.cli import flags, program
from nppc.cli.terminal import ProgressBar, print_result

EXAMPLES = ["trip.npp", "trip.npp -D capacity=25"]


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags to its parser."""
    flags.add_program(parser)


def run(args: Namespace, bar: ProgressBar) -> None:
    """Load the program, check that its strategy supports it, and print a summary."""
    problem = program.load(args)
    model_and_strategy(problem, None)
    print_result(str(problem))
