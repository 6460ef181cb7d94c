"""The critical point and its exponents from a scaling fit, and the collapse of the data."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from . import scaling
from .curves import Axis, Datum, Observable, axis_of, by_size, chosen_observable, data_to_fit, measure
from .errors import InputError, Unsupported
from .output import Outputs, Table, legend_above, points_to_average, series_style, with_error, write_json
from .run_file import Run, listed
from .scaling import Parameter, Scaling
from .scaling_model import Fit

COLLAPSE_COLUMNS = "value error scaling_variable corrected_value fitted_value"


def _parameters(result: Scaling) -> dict[str, Parameter | None]:
    return {name: getattr(result, name) for name in ("critical", "nu", "y", "critical_value")}


def _print(result: Scaling, data: Sequence[Datum], axis: Axis, observable: Observable) -> None:
    fit, critical = result.fit, f"{axis.symbol}_c"
    print(
        f"Scaling of {observable.name}: M = {listed(fit.data.size)}; {axis.symbol} = "
        f"{fit.data.position.min():g} to {fit.data.position.max():g}; {len(data)} points"
    )
    print(f"Orders {fit.orders}, {'with' if fit.orders.is_corrected else 'without'} an irrelevant variable")
    print(
        f"chi^2 = {fit.chi_square:.1f} for {fit.freedom} degrees of freedom; "
        f"goodness of fit {fit.goodness:.2g}\n"
    )
    print(f"{'':16}{'standard error':>22}   95% interval")
    for name, parameter in zip(
        (critical, "nu", "y", "critical value"), _parameters(result).values(), strict=True
    ):
        if parameter:
            value, low, high = (
                with_error(x, parameter.error) for x in (parameter.value, *parameter.interval)
            )
            print(f"{name:16}{value:>22}   {low.split()[0]} to {high.split()[0]}")
    print(f"\n{'Stability':30}{critical:>18}{'nu':>18}  goodness")
    for variation in result.variations:
        varied, errors = variation.fit, variation.errors
        print(
            f"{variation.change:30}{with_error(varied.critical, errors[0]):>18}"
            f"{with_error(varied.nu, errors[1]):>18}{varied.goodness:10.2g}"
        )
    for warning in result.warnings:
        print(f"Warning: {warning}.")


def _quality(fit: Fit) -> dict[str, Any]:
    return {
        "orders": fit.orders.listed(),
        "points": len(fit.data.value),
        "chi_square": fit.chi_square,
        "degrees_of_freedom": fit.freedom,
        "goodness_of_fit": fit.goodness,
    }


def _report(result: Scaling, axis: Axis, observable: Observable) -> dict[str, Any]:
    return {
        "converged": True,
        "observable": observable.name,
        "axis": axis.attribute,
        "sizes": np.unique(result.fit.data.size).tolist(),
        **{name: asdict(parameter) if parameter else None for name, parameter in _parameters(result).items()},
        **_quality(result.fit),
        "stability": [
            {
                "change": variation.change,
                "critical": {"value": variation.fit.critical, "error": variation.errors[0]},
                "nu": {"value": variation.fit.nu, "error": variation.errors[1]},
                "agrees": variation.agrees,
                **_quality(variation.fit),
            }
            for variation in result.variations
        ],
        "warnings": result.warnings,
    }


def _scaling_variable(fit: Fit) -> np.ndarray:
    """u M^(1/nu), where u begins with W - W_c."""
    return fit.collapse()[0] * fit.data.reach * np.exp(np.log(np.unique(fit.data.size)).mean() / fit.nu)


def _draw(figure: Figure, result: Scaling, data: Sequence[Datum], axis: Axis, observable: Observable) -> str:
    fit, symbol = result.fit, axis.symbol
    is_linear = fit.orders.field == 1
    axes = figure.add_subplot(
        xlabel=(f"$({symbol} - {symbol}_c)" if is_linear else f"$u({symbol} - {symbol}_c)") + r"\,M^{1/\nu}$",
        ylabel=observable.label + (", corrected" if result.y else ""),
    )
    variable, (argument, corrected) = _scaling_variable(fit), fit.collapse()
    for index, (size, curve) in enumerate(by_size(data)):
        own, errors = fit.data.size == size, [datum.estimate.error for datum in curve]
        style = series_style(index)
        axes.errorbar(variable[own], corrected[own], errors, linestyle="none", label=f"$M = {size}$", **style)
    smooth = np.polynomial.polynomial.polyval(np.linspace(argument.min(), argument.max(), 200), fit.function)
    axes.plot(np.linspace(variable.min(), variable.max(), 200), smooth, color="0.3", zorder=1, label="fit")
    legend_above(axes)
    names = {f"{symbol}_c": result.critical, r"\nu": result.nu}
    return ",   ".join(f"${name}$ = {with_error(p.value, p.error)}" for name, p in names.items())


def fit(run: Run, options: Namespace, outputs: Outputs) -> None:
    if options.orders and options.irrelevant is not None:
        raise InputError(
            "--orders says itself whether there is an irrelevant variable: give only one of them"
        )
    points = points_to_average(run.select(options))
    axis, observable = axis_of(points), chosen_observable(run, points, options)
    measured = measure(points, observable, axis)
    data = data_to_fit(measured, axis, options.fit, scaling.samples_needed, scaling.FEWEST_POINTS_A_SIZE)
    try:
        result = scaling.analyse(data, axis.symbol, options.orders, options.irrelevant, options.resamples)
    except Unsupported as reason:
        if options.json:  # an earlier result must not pass for this one
            write_json(options.json, {"converged": False, "error": str(reason)})
        raise Unsupported(f"the data cannot support a scaling fit: {reason}") from reason
    _print(result, data, axis, observable)
    if options.json:
        write_json(options.json, _report(result, axis, observable))

    def table() -> Table:
        argument, corrected = result.fit.collapse()
        fitted = np.polynomial.polynomial.polyval(argument, result.fit.function)
        rows = [
            (datum.size, datum.position, float(datum.estimate.value), float(datum.estimate.error), *more)
            for datum, *more in zip(data, _scaling_variable(result.fit), corrected, fitted, strict=True)
        ]
        return Table(("size", axis.attribute, *COLLAPSE_COLUMNS.split()), rows)

    outputs.write(table, lambda figure: _draw(figure, result, data, axis, observable))
