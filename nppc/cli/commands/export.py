"""`nppc export`."""

from argparse import ArgumentParser, Namespace

from nppc.cli import flags, program
from nppc.cli.terminal import ProgressBar, tell

EXAMPLES = ["trip.npp -o trip.lp", "trip.npp -D limit=12 -o trip.json"]


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_program(parser, solve=False)
    purpose = "write to OUT: .lp or .mps for a MIP solver, .json for dimod's QUBO"
    parser.add_argument("-o", dest="output", metavar="OUT", required=True, help=purpose)


def run(args: Namespace, bar: ProgressBar) -> None:
    problem = program.load(args)
    program.check_output(args.output, problem, args)
    for warning in problem.export(args.output):
        tell(warning)
