"""`nppc lsp`."""

from argparse import ArgumentParser, Namespace

from nppc.cli import DONE, MISTAKE
from nppc.cli.terminal import ProgressBar
from nppc.errors import import_extra

EXAMPLES = ["--stdio"]


def add_arguments(parser: ArgumentParser) -> None:
    purpose = "speak on standard input and output, which it always does; some editors pass this"
    parser.add_argument("--stdio", action="store_true", help=purpose)


def run(args: Namespace, bar: ProgressBar) -> int:
    import_extra("pygls", "lsp", "the language server")
    from nppc.editor.server.protocol import serve

    return DONE if serve() else MISTAKE
