"""`nppc run`."""

import os
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from functools import partial

import nppc
from nppc.api import devices
from nppc.api.problem import rows_of
from nppc.api.result import Result, full_text, plot_target, save_answer
from nppc.cli import flags, program
from nppc.cli.terminal import ProgressBar, show, tell
from nppc.errors import InternalError, JobCancelled, JobError, Notice

EXAMPLES = [
    "trip.npp",
    "trip.npp --solve qaoa --seed 1 --json",
    "trip.npp --solve exact --all",
    "trip.npp -o answer.xlsx",
    "trip.npp --noise 0.001",
    "trip.npp --solve qaoa --engine fake:torino",
]


def add_arguments(parser: ArgumentParser) -> None:
    flags.add_program(parser)
    flags.add_seed(parser, "repeat a run (default: drawn and reported)")
    parser.add_argument(
        "--shots",
        metavar="N",
        type=flags.whole(1),
        help="per circuit (default: the strategy's choice)",
    )
    parser.add_argument(
        "--engine",
        metavar="ENGINE",
        type=_engine,
        default="auto",
        help="auto (Aer where it is quick, else fast), aer, fast, fake:NAME or ibm:NAME",
    )
    parser.add_argument("--yes", action="store_true", help="send jobs to a device without asking")
    parser.add_argument(
        "--noise",
        metavar="P",
        type=flags.chance,
        help="depolarising error per two-qubit gate, on Aer",
    )
    parser.add_argument("--all", action="store_true", help="list every solution, or every optimum")
    parser.add_argument(
        "--limit", metavar="N", type=flags.whole(1), help="list at most N (default: 1,000)"
    )
    parser.add_argument("--full", action="store_true", help="show every row, column and solution")
    parser.add_argument(
        "-o",
        dest="output",
        metavar="OUT",
        help="write your rows with their parts to a .csv, .xlsx or .json file",
    )
    parser.add_argument("--plot", metavar="OUT", help="draw the run to a .png, .svg or .pdf file")
    flags.add_json(parser)


def run(args: Namespace, bar: ProgressBar) -> None:
    problem = program.load(args)
    if args.plot is not None:
        program.check_output(args.plot, problem, args)
        plot_target(args.plot)
    if args.output is not None:
        from nppc.api.answers.writing import check_target

        program.check_output(args.output, problem, args)
        check_target(args.output, rows_of(problem))
    try:
        result = nppc.run(
            problem,
            None,
            args.seed,
            args.shots,
            devices.asking(args.engine, partial(_tell, bar), lambda: args.yes or _agreed()),
            noise=args.noise,
            all=args.all or args.limit is not None,
            limit=args.limit,
            progress=bar,
        )
    except (KeyboardInterrupt, JobError) as stop:
        if kept := getattr(stop, "result", None):
            program.finish(bar, kept.warnings, problem)
            _give(kept, args)
        if isinstance(cause := stop.__cause__, JobCancelled):
            _tell(bar, Notice(cause.message, hint=cause.hint))
        raise
    program.finish(bar, result.warnings, problem)
    _give(result, args)
    if result.check.verdict == "contradicted":
        raise InternalError("the classical check contradicts the result")
    if args.plot is not None:
        result.plot(args.plot)


def _engine(text: str) -> str:
    if text in ("auto", "aer", "fast") or devices.is_device(text):
        return text
    raise ArgumentTypeError(
        f"invalid choice: {text!r} (choose from auto, aer, fast, fake:NAME, ibm:NAME)"
    )


def _tell(bar: ProgressBar, message: str | Notice) -> None:
    bar.close()
    tell(message)


def _agreed() -> bool:
    print("Send it? [y/N] ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.buffer.readline() if sys.stdin else b""
    if not answer:
        tell("")
        raise JobError("the job was not sent, as no answer came", hint="`--yes` skips the question")
    return answer.strip().lower() in (b"y", b"yes")


def _give(result: Result, args: Namespace) -> None:
    """Write the file and print the result. If one of the two fails, the other is still done."""
    try:
        wanted = args.output is not None and result.check.verdict != "contradicted"
        if wanted and not save_answer(result, args.output):
            hint = "the file that is there is from before" if os.path.exists(args.output) else None
            tell(Notice(f"there is no answer, so {args.output} is not written", hint=hint))
    finally:
        if args.full and not args.json:
            show(full_text(result))
        else:
            program.report(result, args)
