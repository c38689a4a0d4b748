"""`nppc check`."""

from argparse import ArgumentParser, Namespace

from nppc.api.problem import prepared
from nppc.cli import flags, program
from nppc.cli.terminal import ProgressBar, show

EXAMPLES = ["trip.npp", "trip.npp -D capacity=25"]


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_program(parser)


def run(args: Namespace, bar: ProgressBar) -> None:
    problem = program.load(args)
    prepared(problem, None)
    show(str(problem))
