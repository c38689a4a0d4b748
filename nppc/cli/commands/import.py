"""`nppc import`: write an LP, MPS or QUBO file as a program."""

from argparse import ArgumentParser, Namespace

from nppc.api.problem import import_file, is_mip_file
from nppc.cli import program
from nppc.cli.terminal import ProgressBar, print_bytes, print_message
from nppc.editor.formatting import format_text
from nppc.errors import NppcError
from nppc.files import write_atomically

EXAMPLES = ["sack.lp", "sack.mps -o sack.npp"]


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags to its parser."""
    parser.add_argument("file", metavar="FILE", help="a .lp or .mps file, or dimod's QUBO as .json")
    help_text = "write to OUT instead of standard output"
    parser.add_argument("-o", dest="output", metavar="OUT", help=help_text)


def run(args: Namespace, bar: ProgressBar) -> None:
    """Write the program, once it has loaded without errors."""
    text, problem = import_file(args.file)
    for warning in problem.warnings:
        print_message(warning)
    content = format_text(text, args.file).encode()
    if args.output is None:
        print_bytes(content)
    else:
        program.check_output(args.output, problem, args)
        if is_mip_file(args.output):
            hint = "end the name in .npp; `nppc export` writes LP and MPS files"
            raise NppcError(f"a program named {args.output} could not be read again", hint=hint)
        write_atomically(args.output, content)
