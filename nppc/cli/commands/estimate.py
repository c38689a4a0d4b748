"""`nppc estimate`."""

from argparse import ArgumentParser, Namespace

import nppc
from nppc.cli import flags, program
from nppc.cli.terminal import ProgressBar

EXAMPLES = ["trip.npp --solve 'grover(arithmetic = toffoli)'"]


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_program(parser)
    flags.add_json(parser)


def run(args: Namespace, bar: ProgressBar) -> None:
    problem = program.load(args)
    estimate = nppc.estimate(problem)
    program.finish(bar, estimate.warnings, problem)
    program.report(estimate, args)
