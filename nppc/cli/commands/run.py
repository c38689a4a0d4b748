"""`nppc run`."""

from argparse import ArgumentParser, Namespace

import nppc
from nppc.api.running import Interrupted
from nppc.cli import flags, program
from nppc.cli.terminal import ProgressBar
from nppc.errors import InternalError

EXAMPLES = [
    "trip.npp",
    "trip.npp --solve qaoa --seed 1 --json",
    "trip.npp --solve exact --all",
    "trip.npp --noise 0.001",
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
        choices=("auto", "aer", "fast"),
        default="auto",
        help="auto: Aer where it is quick, else fast",
    )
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
    parser.add_argument("--plot", metavar="OUT", help="draw the run to a .png, .svg or .pdf file")
    flags.add_json(parser)


def run(args: Namespace, bar: ProgressBar) -> None:
    problem = program.load(args)
    if args.plot is not None:
        from nppc.api.result import plot_target

        program.check_output(args.plot, problem, args)
        plot_target(args.plot)
    try:
        result = nppc.run(
            problem,
            None,
            args.seed,
            args.shots,
            args.engine,
            noise=args.noise,
            all=args.all or args.limit is not None,
            limit=args.limit,
            progress=bar,
        )
    except Interrupted as stop:
        program.finish(bar, stop.result.warnings, problem)
        program.report(stop.result, args)
        raise
    program.finish(bar, result.warnings, problem)
    program.report(result, args)
    if result.check.verdict == "contradicted":
        raise InternalError("the classical check contradicts the result")
    if args.plot is not None:
        result.plot(args.plot)
