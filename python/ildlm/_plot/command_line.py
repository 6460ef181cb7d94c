"""The options of anderson-plot."""

import argparse
import difflib
import importlib.metadata
import re
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn

import h5py

from . import option_values as values
from .errors import InputError, Unsupported, tell
from .fit import fit
from .output import PICTURES, Outputs
from .phase import phase
from .rewrite import merge, remove
from .run_file import open_run
from .scan import scan
from .spacings import spacings
from .spectrum import spectrum
from .wave import wave

SCALE_INVARIANT = ("gap-ratio", "alpha", "tau", "f")  # at the transition
ENTROPIES = ("participation-entropy", "entanglement-entropy")  # of spin chains


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:  # noqa: ANN401
        super().__init__(**settings)
        self.commands: dict[str, _Parser] = {}

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} -h'")

    def refuse_unknown(self, word: str) -> NoReturn:
        """Suggests the option or command that the word resembles."""
        known = {
            name.strip("-").lower(): name for name in re.findall(r"(?<=[ \[])--?\w[\w-]*", self.format_help())
        }
        known.update({name: name for name in self.commands})
        typed = word.partition("=")[0].strip("-").lower().replace("_", "-")
        similar = difflib.get_close_matches({"eps-target": "e"}.get(typed, typed), known, 1, 0.65)
        self.error(f"'{word}' is unknown" + (f" (did you mean {known[similar[0]]}?)" if similar else ""))


def _add_files(parser: _Parser, count: int | str) -> None:
    parser.add_argument("files", nargs=count, type=Path, metavar="FILE", help="written by 'anderson -o'")


def _add_selection(parser: _Parser, effect: str) -> None:
    add = parser.add_argument
    add("-M", dest="sizes", type=values.SIZES, help=f"{effect} these sizes")
    add("-W", dest="disorders", type=values.NUMBERS, help=f"{effect} these disorders")
    add("-E", dest="targets", type=values.NUMBERS, help=f"{effect} these energies, of -eps_target")


def _add_picture_options(parser: _Parser, files: int | str = "+") -> None:
    _add_files(parser, files)
    add = parser.add_argument
    add(
        "-o",
        dest="outputs",
        action="append",
        default=[],
        required=files == 1,
        type=values.path_ending(*PICTURES, ".csv"),
        metavar="OUTPUT",
        help="a picture (.pdf, .png, .svg) or its numbers (.csv); may be repeated",
    )
    _add_selection(parser, "only")
    add("--title", help="plain text above the picture; '' for none")
    add("--math", action="store_true", help="typeset what the title has between dollar signs")
    add("--dpi", type=values.whole_number(30, 1200), default=300, help="pixels an inch (300)")


def _add_exponent_options(parser: _Parser, with_limits: bool) -> None:
    parser.add_argument("--typical", action="store_true", help="average ln R, not the box sum R itself")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--box-ratio", type=values.RATIO, metavar="RATIO", help="use the box of this side over M")
    if with_limits:
        add("--boxes", type=values.LIMITS, metavar="LOW,HIGH", help="fit these box sides (2 and up)")


def _add_observable(parser: _Parser, choices: Sequence[str]) -> None:
    parser.add_argument("observable", choices=choices)
    _add_picture_options(parser)
    parser.add_argument("-q", type=float, help="the moment (0 for alpha, 2 for tau and f)")
    _add_exponent_options(parser, with_limits=False)


def _add_wave_options(parser: _Parser) -> None:
    _add_picture_options(parser, files=1)
    add = parser.add_argument
    add("--sample", type=int, help="its number (the first finished one that has a state)")
    state = parser.add_mutually_exclusive_group().add_argument
    state("-k", type=int, help="the state, counted from 1 as in anderson's table and vector files (1)")
    state("--state", type=int, help="the same, counted from 0 as in the HDF5 file")
    add(
        "--threshold",
        type=values.THRESHOLD,
        help="least N|psi|^2 of a box or a CSV row (1 in three dimensions, else 0)",
    )
    add("--center", action="store_true", help="shift a periodic lattice to centre the state")


def _add_scan_options(parser: _Parser) -> None:
    _add_observable(parser, (*SCALE_INVARIANT, "participation-ratio", *ENTROPIES))
    add = parser.add_argument
    add(
        "--fit",
        type=values.LIMITS,
        metavar="LOW,HIGH",
        help="seek the crossing in this part of the axis (all)",
    )
    add("--degree", type=int, choices=(1, 2, 3), help="of the fit (1 for up to three points a size, else 2)")
    report = parser.add_mutually_exclusive_group().add_argument
    report("--no-fit", action="store_true", help="only join the points")
    report("--crossings", type=values.path_ending(".csv"), metavar="FILE.csv", help="write the crossings too")


def _add_fit_options(parser: _Parser) -> None:
    _add_observable(parser, SCALE_INVARIANT)
    add = parser.add_argument
    add("--fit", type=values.LIMITS, metavar="LOW,HIGH", help="use only this part of the axis (all)")
    add(
        "--irrelevant",
        action=argparse.BooleanOptionalAction,
        help="an irrelevant variable (if the data need it)",
    )
    add(
        "--orders",
        type=values.ORDERS,
        metavar="F,U[,G,V]",
        help="the polynomials' degrees (the lowest adequate)",
    )
    add(
        "--resamples",
        type=values.whole_number(40, 100_000),
        default=1000,
        metavar="N",
        help="for the errors (1000)",
    )
    add("--json", type=Path, metavar="FILE", help="write the results as JSON too")


def _parser(version: str | None) -> _Parser:
    parser = _Parser(
        prog="anderson-plot", description="Pictures, tables and fits from the files of 'anderson -o'."
    )
    parser.add_argument(
        "--version", action="version", version=f"anderson-plot {version or _installed_version()}"
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(action: Callable[..., None], summary: str) -> _Parser:
        name, sentence = action.__name__, f"{summary[0].upper()}{summary[1:]}."
        parser.commands[name] = commands.add_parser(
            name, help=summary, description=sentence, allow_abbrev=False
        )
        parser.commands[name].set_defaults(action=action)
        return parser.commands[name]

    _add_wave_options(command(wave, "draws one wave function"))
    of_spectrum = command(spectrum, "shows the multifractal spectrum f(alpha) and tau(q)")
    _add_picture_options(of_spectrum)
    _add_exponent_options(of_spectrum, with_limits=True)

    of_spacings = command(spacings, "shows the distribution P(s) of the level spacings")
    _add_picture_options(of_spacings)
    of_spacings.add_argument(
        "--bins", type=values.whole_number(1, 1000), default=20, help="their number (20)"
    )
    of_spacings.add_argument(
        "--largest", type=values.POSITIVE, default=4.0, metavar="S", help="where they end (4)"
    )

    _add_scan_options(
        command(scan, "shows an observable against disorder or energy, and where the sizes cross")
    )
    _add_fit_options(command(fit, "finds the critical point and its exponents by finite-size scaling"))
    of_phase = command(phase, "shows the phases in energy and disorder, and the mobility edge")
    _add_observable(of_phase, SCALE_INVARIANT)
    of_phase.add_argument(
        "--edge", type=values.path_ending(".csv"), metavar="FILE.csv", help="write the edge too"
    )

    of_merge, of_remove = (
        command(merge, "joins files into a new one"),
        command(remove, "copies a file without some points"),
    )
    _add_files(of_merge, "+")
    _add_files(of_remove, 1)
    _add_selection(of_remove, "the points with")
    for rewriting in (of_merge, of_remove):
        rewriting.add_argument(
            "-o", dest="output", type=Path, required=True, metavar="NEW.h5", help="must not exist"
        )
    return parser


def _installed_version() -> str:
    try:
        return importlib.metadata.version("ildlm")
    except importlib.metadata.PackageNotFoundError:
        return "from the sources"


def _parse(arguments: Sequence[str], version: str | None) -> argparse.Namespace:
    words: list[str] = []
    for word in arguments:
        if words[-1:] in (["-E"], ["-W"], ["--fit"]) and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"  # argparse would take -2,0 for an option
        else:
            words.append(word)
    parser = _parser(version)
    if words and words[0] not in (*parser.commands, "-h", "--help", "--version"):
        parser.refuse_unknown(words[0])
    options, unknown = parser.parse_known_args(words)
    if unknown:
        parser.commands[options.action.__name__].refuse_unknown(unknown[0])
    if (report := getattr(options, "json", None)) and report.exists() and h5py.is_hdf5(report):
        raise InputError(f"--json would overwrite the HDF5 file {report}: choose another name")
    return options


def main(arguments: Sequence[str] | None = None, version: str | None = None) -> int:
    try:
        options = _parse(sys.argv[1:] if arguments is None else arguments, version)
        try:
            with open_run(options.files) as run:
                if "outputs" in options:
                    options.action(
                        run, options, Outputs(options.outputs, options.title, options.math, options.dpi)
                    )
                else:
                    options.action(run, options)
        except (KeyError, OSError) as error:  # how h5py reports missing and unreadable objects
            raise InputError(f"{', '.join(map(str, options.files))}: the file is damaged: {error}") from error
    except (InputError, Unsupported) as error:
        tell(str(error))
        return 2 if isinstance(error, InputError) else 1
    return 0
