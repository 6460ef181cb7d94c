"""Converters for the values of options. Each refuses a bad value with what it needs."""

import math
from argparse import ArgumentTypeError
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

from .scaling_model import Orders

LONGEST_RANGE = 1000


def checked(
    parse: Callable[[str], Any], what: str, holds: Callable[[Any], bool] = bool
) -> Callable[[str], Any]:
    def convert(text: str) -> Any:  # noqa: ANN401
        try:
            if holds(value := parse(text)):
                return value
        except (ValueError, ArithmeticError):
            pass
        raise ArgumentTypeError(f"needs {what}, not '{text}'")

    return convert


def whole_number(least: int, most: int) -> Callable[[str], int]:
    return checked(int, f"a whole number from {least} to {most}", lambda number: least <= number <= most)


def path_ending(*suffixes: str) -> Callable[[str], Path]:
    return checked(
        Path, f"a name ending in {', '.join(suffixes)}", lambda path: path.suffix.lower() in suffixes
    )


def _range(text: str) -> list[float]:
    """FIRST:LAST:STEP, as anderson takes it."""
    first, last, step = (
        Fraction(str(float(word))) for word in (text if text.count(":") > 1 else f"{text}:1").split(":")
    )
    if step <= 0 or not 0 <= (last - first) / step < LONGEST_RANGE:
        raise ValueError
    return [float(first + index * step) for index in range((last - first) // step + 1)]


def _numbers(text: str) -> list[float]:
    return [number for word in text.split(",") for number in (_range(word) if ":" in word else [float(word)])]


def _orders(text: str) -> Orders:
    degrees = [int(word) for word in text.split(",")]
    if len(degrees) not in (2, 4) or min(degrees[:2]) < 1 or not 0 <= min(degrees) <= max(degrees) <= 9:
        raise ValueError
    return Orders(*degrees)


SIZES = checked(
    _numbers, "whole numbers, as in 20,30 or 20:40:10", lambda sizes: all(map(float.is_integer, sizes))
)
NUMBERS = checked(_numbers, "numbers, as in 15,16.5 or 15:18:0.5")
LIMITS = checked(
    lambda text: [float(word) for word in text.replace(":", ",").split(",")],
    "two ascending numbers, as in 2,8",
    lambda limits: len(limits) == 2 and limits[0] <= limits[1],
)
RATIO = checked(lambda text: float(Fraction(text)), "a ratio between 0 and 1, as in 1/4", lambda x: 0 < x < 1)
THRESHOLD = checked(float, "a number from 0", lambda x: 0 <= x < math.inf)
POSITIVE = checked(float, "a number above 0", lambda x: 0 < x < math.inf)
ORDERS = checked(_orders, "two degrees from 1 to 9 and perhaps two more from 0, as in 3,1 or 3,1,0,0")
