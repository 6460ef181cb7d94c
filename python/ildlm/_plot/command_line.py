"""The options of anderson-plot."""

import argparse
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, NoReturn

from .errors import InputError, tell
from .output import PICTURES, Outputs
from .run_file import open_run
from .scan import scan
from .spectrum import spectrum
from .wave import wave

OBSERVABLES = ("gap-ratio", "participation-ratio", "alpha", "tau", "f")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} -h'")


def _checked(parse: Callable[[str], Any], what: str, holds: Callable[[Any], bool]) -> Callable[[str], Any]:
    def convert(text: str) -> Any:  # noqa: ANN401
        try:
            if holds(value := parse(text)):
                return value
        except (ValueError, ArithmeticError):
            pass
        raise argparse.ArgumentTypeError(f"needs {what}, not '{text}'")

    return convert


def _list_of(parse: Callable[[str], float]) -> Callable[[str], list[float]]:
    return lambda text: [parse(word) for word in text.split(",")]


def _path_ending(*suffixes: str) -> Callable[[str], Path]:
    return _checked(
        Path, f"a name ending in {', '.join(suffixes)}", lambda path: path.suffix.lower() in suffixes
    )


_LIMITS = _checked(
    _list_of(float), "two ascending numbers, as in 2,8", lambda x: len(x) == 2 and x[0] <= x[1]
)


def _add_shared_options(parser: argparse.ArgumentParser, files: int | str) -> None:
    add = parser.add_argument
    add("files", nargs=files, type=Path, metavar="FILE", help="written by 'anderson -o'")
    add(
        "-o",
        dest="outputs",
        action="append",
        default=[],
        required=files == 1,
        type=_path_ending(*PICTURES, ".csv"),
        metavar="OUTPUT",
        help="a picture (.pdf, .png, .svg) or its numbers (.csv); may be repeated",
    )
    add(
        "-M",
        dest="sizes",
        type=_checked(_list_of(int), "whole numbers, as in 20,30", bool),
        help="only these",
    )
    add(
        "-W",
        dest="disorders",
        type=_checked(_list_of(float), "numbers, as in 15,16.5", bool),
        help="only these",
    )
    add("--title", help="plain text above the picture; '' for none")
    dpi = _checked(int, "a whole number from 30 to 1200", lambda dpi: 30 <= dpi <= 1200)
    add("--dpi", type=dpi, default=300, help="pixels an inch (300)")


def _add_exponent_options(parser: argparse.ArgumentParser, with_limits: bool) -> None:
    parser.add_argument("--typical", action="store_true", help="average ln R, not the box sum R itself")
    boxes = parser.add_mutually_exclusive_group()
    ratio = _checked(
        lambda text: float(Fraction(text)), "a ratio between 0 and 1, as in 1/4", lambda x: 0 < x < 1
    )
    boxes.add_argument("--box-ratio", type=ratio, metavar="RATIO", help="use the box of this side over M")
    if with_limits:
        boxes.add_argument("--boxes", type=_LIMITS, metavar="LOW,HIGH", help="fit these box sides (2 and up)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="anderson-plot", description="Pictures and tables from the files of 'anderson -o'.")
    commands = parser.add_subparsers(required=True, metavar="{wave,spectrum,scan}")

    def command(action: Callable[..., None], summary: str) -> argparse.ArgumentParser:
        subparser = commands.add_parser(
            action.__name__, help=summary, description=f"Shows {summary}.", allow_abbrev=False
        )
        subparser.set_defaults(action=action)
        return subparser

    of_wave = command(wave, "one wave function")
    _add_shared_options(of_wave, files=1)
    add = of_wave.add_argument
    add("--sample", type=int, help="its number (the first finished one that has a state)")
    add("--state", type=int, default=0, help="from 0, nearest the target or lowest in the interval first (0)")
    threshold = _checked(float, "a number from 0", lambda x: 0 <= x < math.inf)
    add(
        "--threshold",
        type=threshold,
        help="least N|psi|^2 of a box or a CSV row (1 in three dimensions, else 0)",
    )
    add("--center", action="store_true", help="shift a periodic lattice to centre the state")

    of_spectrum = command(spectrum, "the multifractal spectrum f(alpha) and tau(q)")
    _add_shared_options(of_spectrum, files="+")
    _add_exponent_options(of_spectrum, with_limits=True)

    of_scan = command(scan, "an observable against the disorder, and where the sizes cross")
    add = of_scan.add_argument
    add("observable", choices=OBSERVABLES)
    _add_shared_options(of_scan, files="+")
    add("-q", type=float, help="the moment (0 for alpha, 2 for tau and f)")
    _add_exponent_options(of_scan, with_limits=False)
    add("--fit", type=_LIMITS, metavar="LOW,HIGH", help="seek the crossing among these disorders (all)")
    add("--degree", type=int, choices=(1, 2, 3), help="of the fit (1 for up to three disorders, else 2)")
    reports = of_scan.add_mutually_exclusive_group().add_argument
    reports("--no-fit", action="store_true", help="only join the points")
    reports("--crossings", type=_path_ending(".csv"), metavar="FILE.csv", help="write the crossings too")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    try:
        options = _parser().parse_args(arguments)
        try:
            with open_run(options.files) as run:
                options.action(run, options, Outputs(options.outputs, options.title, options.dpi))
        except (KeyError, OSError) as error:  # how h5py reports missing and unreadable objects
            raise InputError(f"{', '.join(map(str, options.files))}: the file is damaged: {error}") from error
    except InputError as error:
        tell(str(error))
        return 2
    return 0
