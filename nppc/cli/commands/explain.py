"""`nppc explain`: show how a program becomes a circuit."""

from argparse import ArgumentParser, Namespace

from nppc.api.explaining import explain, full_text
from nppc.api.result import plot_target
from nppc.cli import flags, program
from nppc.cli.terminal import ProgressBar, print_result

EXAMPLES = ["trip.npp", "trip.npp --solve 'grover(start = tree)' --plot circuit.svg"]


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags to its parser."""
    flags.add_program(parser)
    add = parser.add_argument
    add("--full", action="store_true", help="show every statement, qubit and condition")
    add("--plot", metavar="OUT", help="draw a block diagram to a .png, .svg or .pdf file")
    flags.add_json(parser)


def run(args: Namespace, bar: ProgressBar) -> None:
    """Print the explanation, and draw the block diagram if that is asked for."""
    problem = program.load(args)
    if args.plot is not None:
        program.check_output(args.plot, problem, args)
        plot_target(args.plot)
    explanation = explain(problem)
    program.print_warnings(bar, explanation.warnings, problem)
    if args.full and not args.json:
        print_result(full_text(explanation))
    else:
        program.print_report(explanation, args)
    if args.plot is not None:
        explanation.plot(args.plot)
