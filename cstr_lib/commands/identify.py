"""The command ``cstr identify``. Heavy imports wait until it runs."""

import argparse
import re
import sys
import warnings

from cstr_lib.files import check_outputs, plot_format, to_json, write_outputs
from cstr_lib.logs import FORGETTING, STARTS

_OPTIONS = (
    "steps", "time", "dt", "setpoint", "order", "delay", "holdout", "start", "input_before",
    "recursive", "factor", "lines", "sort", "encoding", "separator", "decimal", "time_format",
    "sheet",
)  # fmt: skip


def _line_range(text: str) -> tuple[int | None, int | None]:
    if not (match := re.fullmatch(r"(\d*)[:-](\d*)", text)):
        raise argparse.ArgumentTypeError(f"write FIRST:LAST, FIRST: or :LAST, not {text!r}")
    return int(match[1]) if match[1] else None, int(match[2]) if match[2] else None


def _steps(text: str) -> list[tuple[float, float]]:
    try:
        pairs = (pair.split(":") for pair in text.split(","))
        return [(float(time), float(level)) for time, level in pairs]
    except ValueError:
        raise argparse.ArgumentTypeError(f"write TIME:LEVEL,TIME:LEVEL, not {text!r}") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add("file", metavar="FILE", help="text, xlsx or .mat, also compressed; - for standard input")
    add("--input", metavar="COL", help="the input's name, or its number from 1")
    add("--steps", type=_steps, metavar="T:U,...", help="with no input column: such as 0:100,450:0")
    add("--output", required=True, metavar="COL", help="the output's name or number")
    add("--setpoint", metavar="COL", help="the set point, if the loop was closed")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--time", metavar="COL", help="the column of numbers, clock times or dates")
    add("--dt", type=float, metavar="STEP", help="the sample time, instead of a time column")

    add = parser.add_argument_group("the model").add_argument
    add("--order", type=int, metavar="N", help="from 1 to 6 (default: 2)")
    add("--delay", type=int, metavar="SAMPLES", help="dead time (default: found from the data)")
    add("--holdout", type=float, metavar="SHARE", help="score this last share without fitting it")
    add("--start", choices=STARTS, help="at rest, or from an estimated state (default: auto)")
    add("--input-before", type=float, metavar="U", help="the input before the first row")
    add("--recursive", choices=FORGETTING, help="also estimate recursively, with this forgetting")
    add("--factor", type=float, help="of constant and directional forgetting (default: 0.99)")

    add = parser.add_argument_group("the file, where detection does not settle it").add_argument
    add("--lines", type=_line_range, metavar="FIRST:LAST", help="use only these lines")
    add("--sort", action="store_true", help="order the rows by time")
    add("--encoding", metavar="NAME", help="such as cp1250")
    add("--separator", metavar="MARK", help="one character, tab or space")
    add("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    add("--time-format", metavar="FORMAT", help="such as '%%d/%%m/%%Y %%H:%%M:%%S'")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")

    add = parser.add_argument_group("results").add_argument
    add("--csv", metavar="FILE", help="write t, u, y and y_model")
    add("--plot", metavar="FILE", help="draw the fit, as .png, .svg or .pdf")
    add("--json", action="store_true", help="print JSON instead of text")


def main(args: argparse.Namespace) -> int:
    """Identify a model and report it."""
    check_outputs([args.csv, args.plot], ["/dev/stdin" if args.file == "-" else args.file])
    if args.plot is not None:
        plot_format(args.plot)
    from cstr_lib.logs.identification import identify

    options = {name: value for name in _OPTIONS if (value := getattr(args, name)) is not None}
    source = sys.stdin.buffer if args.file == "-" else args.file
    result = identify(source, args.input, args.output, **options)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
        write_outputs(result, args.csv, args.plot)
    print(to_json(result.to_dict()) if args.json else result.summary())
    for warning in result.warnings if args.json else ():
        print(f"warning: {warning}", file=sys.stderr)
    return 0
