"""The ``cstr`` command. Heavy imports wait until a command needs them."""

import argparse
import io
import logging
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from types import SimpleNamespace
from typing import Any, NoReturn

from cstr_lib import __version__
from cstr_lib.commands import bench, identify
from cstr_lib.console import SPELT
from cstr_lib.display.ledger_text import claim_text, results_digest, summary_text
from cstr_lib.display.text import brief
from cstr_lib.files import check_outputs, plot_format, to_json, write_outputs

SHORT_RUN = 2500  # samples, which Python runs in about the time that Numba takes to load


class _Last(argparse.Action):
    """Stores an option's value, and says so if that replaces another."""

    def __call__(self, parser: Any, args: Any, value: Any, option: str | None = None) -> None:
        before = getattr(args, self.dest)
        if option and before is not self.default and before != value:
            twice = f"{option} is given twice: {value} replaces {before}"
            print(f"cstr: warning: {twice}", file=sys.stderr)
        setattr(args, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        self.register("action", None, _Last)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")

    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        print(end="", flush=True)  # while a failure can still be reported
        super().exit(status, message)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="cstr",
        description="Adaptive and predictive control of chemical reactors.",
        epilog="Exit status: 0 done, 1 'run' failed or a verdict differs, 2 bad input.",
    )
    parser.add_argument("--version", action="version", version=f"cstr {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(
        name: str, handler: Callable[[argparse.Namespace], int], summary: str
    ) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=summary, description=summary)
        added.set_defaults(handler=handler)
        return added

    listing = command("list", _list, "list the experiments and their settings")
    listing.add_argument("experiment", nargs="?", help="list only this one")

    run = command("run", _run, "run one experiment")
    run.add_argument("experiment", help="one of those that 'cstr list' shows, such as lq")
    run.add_argument(
        "--set", action="append", default=[], metavar="NAME=VALUE", help="change a setting"
    )
    run.add_argument("--csv", metavar="FILE", help="write every signal, one row a control step")
    run.add_argument("--plot", metavar="FILE", help="draw the run as .png, .svg or .pdf")
    run.add_argument("--json", action="store_true", help="print settings and metrics as JSON")

    claims = command("claims", _claims, "recompute the papers' claims")
    claims.add_argument(
        "ids", nargs="*", default=(), metavar="ID", help="only these, such as lq.overshoot or lq"
    )
    claims.add_argument("--json", action="store_true", help="print the ledger as JSON")
    claims.add_argument(
        "--draws", type=int, metavar="N", help="also try each claim under N random readings"
    )

    bench.add_arguments(command("bench", bench.main, "score controllers on three problems"))
    identify.add_arguments(command("identify", identify.main, "fit a model to a measured log"))
    return parser


def _list(args: argparse.Namespace) -> int:
    from cstr_lib.papers.experiments import EXPERIMENTS, find

    for experiment in [find(args.experiment)] if args.experiment else EXPERIMENTS.values():
        print(f"{experiment.name}: {experiment.summary}")
        print(f"  {'setting':<14}{'default':<22}{'unit':<16}{'basis':<11}meaning")
        for name, setting in experiment.settings.items():
            default = _as_typed(setting.default)
            choices = f" ({', '.join(setting.choices)})" if setting.choices else ""
            print(
                f"  {name:<14}{default:<22}{setting.unit:<16}{setting.basis:<11}"
                f"{setting.meaning}{choices}"
            )
        print()
    return 0


def _as_typed(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_as_typed, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.9g}" if isinstance(value, float) else str(value)


def _run(args: argparse.Namespace) -> int:
    settings: dict[str, str] = {}
    overridden = []
    for assignment in args.set:
        name, equals, text = map(str.strip, assignment.partition("="))
        if not equals:
            raise ValueError(f"--set needs NAME=VALUE, not {assignment!r}")
        if settings.get(name, text) != text:
            overridden.append(f"{name} is set twice: {text} replaces {settings[name]}")
        settings[name] = text
    check_outputs([args.csv, args.plot])
    if args.plot:
        plot_format(args.plot)

    from cstr_lib.compiler import interpreted
    from cstr_lib.papers.experiments import find

    experiment = find(args.experiment)
    *_, scenario = experiment.build(SimpleNamespace(**experiment.resolve(settings)))
    with interpreted(scenario.duration / scenario.sample_time <= SHORT_RUN):
        result = experiment.run(settings)
    result.warnings += overridden
    write_outputs(result, args.csv, args.plot)
    if args.json:
        parts = ("settings", "metrics", "status", "warnings", "health")
        print(to_json({part: getattr(result, part) for part in parts}))
    else:
        for name, value in {"status": result.status, **result.metrics}.items():
            print(f"{name:<23}{brief(value, 6)}")
    for warning in result.warnings:
        print(f"cstr: warning: {warning}", file=sys.stderr)
    for trouble in result.health if result.ok else ():
        print(f"cstr: health: {trouble}", file=sys.stderr)
    if not result.ok:
        print(f"cstr: {result.status}", file=sys.stderr)
    return 0 if result.ok else 1


def _claims(args: argparse.Namespace) -> int:
    from cstr_lib.papers.ledger import PAPERS, disagreements, ledger

    rows = ledger(args.ids or PAPERS, args.draws)
    if args.json:
        print(to_json(rows))
    else:
        print(*map(claim_text, rows), summary_text(rows), sep="\n")
        if not args.ids:
            print(f"version {__version__}, results {results_digest(rows)}")
    differences = disagreements(rows)
    for line in differences:
        print(f"cstr: {line}", file=sys.stderr)
    return 1 if differences else 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page has no δ
            stream.reconfigure(errors=SPELT)
    log, handler = logging.getLogger("cstr_lib"), logging.StreamHandler()
    handler.setFormatter(logging.Formatter("cstr: %(message)s"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        args = _parser().parse_args(argv)
        status = args.handler(args)
        print(end="", flush=True)  # unlike sys.stdout.flush(), it allows for a closed output
        return status
    except ValueError as error:
        print("cstr: error:", *str(error).split(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("cstr: interrupted", file=sys.stderr)
        return 130
    except OSError as error:
        with suppress(OSError):  # or Python would try the unwritten output again as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):  # the reader, such as head, has seen enough
            return 141
        place = error.filename or "cannot write the output"
        print(f"cstr: error: {place}: {error.strerror or error}", file=sys.stderr)
        return 2
    finally:
        log.removeHandler(handler)
