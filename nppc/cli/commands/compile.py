"""`nppc compile`: write a program's circuit as OpenQASM."""

from argparse import ArgumentParser, Namespace

import nppc
from nppc.api.compiled import FORMATS
from nppc.api.oracle import KINDS, oracle_options
from nppc.cli import flags, program
from nppc.cli.terminal import ProgressBar, print_bytes
from nppc.errors import NppcError
from nppc.files import write_atomically

EXAMPLES = [
    "trip.npp -o trip.qasm",
    "trip.npp --flat --solve 'grover(iterations = 3)'",
    "trip.npp --format qasm2",
    "trip.npp --oracle phase --solve 'grover(bound = 9)'",
]


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags to its parser."""
    flags.add_program(parser)
    parser.add_argument("-o", dest="output", metavar="OUT", help="write to OUT")
    parser.add_argument(
        "--format", choices=FORMATS, default="qasm3", help="the dialect (default: qasm3)"
    )
    parser.add_argument("--flat", action="store_true", help="use standard gates only")
    parser.add_argument("--symbolic", action="store_true", help="leave QAOA's angles as inputs")
    parser.add_argument(
        "--layout", choices=("line",), help="route the circuit onto a line of qubits"
    )
    parser.add_argument(
        "--oracle", choices=KINDS, help="write only the oracle, as a phase or onto a flag qubit"
    )
    flags.add_seed(parser, "the seed for training QAOA's angles (default: 0)")


def run(args: Namespace, bar: ProgressBar) -> None:
    """Compile the program, and write the circuit to a file or to standard output."""
    problem = program.load(args)
    to_file = args.output not in (None, "-")
    if to_file:
        program.check_output(args.output, problem, args)
    compiled: nppc.Compiled | nppc.Oracle
    if args.oracle:
        compiled = _oracle(problem, args)
    else:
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
    program.print_warnings(bar, compiled.warnings, problem)
    content = compiled.qasm.encode()
    if to_file:
        write_atomically(args.output, content)
    else:
        print_bytes(content)


def _oracle(problem: nppc.Problem, args: Namespace) -> nppc.Oracle:
    """Return the oracle that `--oracle` and `--solve` describe."""
    if args.symbolic:
        raise NppcError("`--symbolic` does not go with `--oracle`: an oracle has no free angles")
    if args.layout:
        raise NppcError("`--layout` does not go with `--oracle`: routing permutes the data qubits")
    bound, arithmetic, warnings = oracle_options(problem, args.solve)
    oracle = nppc.oracle(
        problem, args.oracle, bound=bound, arithmetic=arithmetic, flat=args.flat, format=args.format
    )
    oracle.warnings += warnings
    return oracle
