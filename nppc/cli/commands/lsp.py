"""`nppc lsp`: run the language server."""

from argparse import ArgumentParser, Namespace

from nppc.cli import INPUT_ERROR, SUCCESS
from nppc.cli.terminal import ProgressBar
from nppc.errors import import_extra

EXAMPLES = ["--stdio"]


def add_arguments(parser: ArgumentParser) -> None:
    """Add the command's flags to its parser."""
    help_text = "use standard input and output (always so; some editors pass this flag)"
    parser.add_argument("--stdio", action="store_true", help=help_text)


def run(args: Namespace, bar: ProgressBar) -> int:
    """Serve an editor until it disconnects, and return the exit status."""
    import_extra("pygls", "lsp", "the language server")
    from nppc.editor.server.protocol import serve

    return SUCCESS if serve() else INPUT_ERROR
