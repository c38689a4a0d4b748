"""`nppc compile`."""

from argparse import ArgumentParser, Namespace

import nppc
from nppc.api.compiled import FORMATS
from nppc.cli import flags, program
from nppc.cli.terminal import ProgressBar, show_bytes
from nppc.files import write_whole

EXAMPLES = [
    "trip.npp -o trip.qasm",
    "trip.npp --flat --solve 'grover(iterations = 3)'",
    "trip.npp --format qasm2",
]


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_program(parser)
    parser.add_argument("-o", dest="output", metavar="OUT", help="write to OUT")
    parser.add_argument("--format", choices=FORMATS, default="qasm3", help="default: qasm3")
    parser.add_argument("--flat", action="store_true", help="standard gates only, no definitions")
    parser.add_argument("--symbolic", action="store_true", help="leave QAOA's angles as inputs")
    parser.add_argument("--layout", choices=("line",), help="let gates join only neighbours")
    flags.add_seed(parser, "for training (default: 0)")


def run(args: Namespace, bar: ProgressBar) -> None:
    problem = program.load(args)
    to_file = args.output not in (None, "-")
    if to_file:
        program.check_output(args.output, problem, args)
    compiled = nppc.compile(
        problem,
        None,
        args.seed,
        args.flat,
        args.symbolic,
        format=args.format,
        layout=args.layout,
        progress=bar,
    )
    program.finish(bar, compiled.warnings, problem)
    content = compiled.qasm.encode()
    if to_file:
        write_whole(args.output, content)
    else:
        show_bytes(content)
