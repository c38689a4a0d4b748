"""`nppc export`: write a program for a MIP solver, or as a QUBO."""

from argparse import ArgumentParser, Namespace

from nppc.cli import flags, program
from nppc.cli.terminal import ProgressBar, print_message

EXAMPLES = ["trip.npp -o trip.lp", "trip.npp -D limit=12 -o trip.json"]


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags to its parser."""
    flags.add_program(parser, solve=False)
    help_text = "write to OUT: .lp or .mps for a MIP solver, .json for dimod's QUBO"
    parser.add_argument("-o", dest="output", metavar="OUT", required=True, help=help_text)


def run(args: Namespace, bar: ProgressBar) -> None:
    """Write the exported file, and print the warnings about it."""
    problem = program.load(args)
    program.check_output(args.output, problem, args)
    for warning in problem.export(args.output):
        print_message(warning)
