"""Slevin and Ohtsuki's scaling form, and its least-squares fit for given orders.

    value = F(u(w) L^(1/nu)) + v(w) L^y G(u(w) L^(1/nu))

Here w is the distance from the critical point. F, u, G and v are polynomials, whose free scales are fixed by
u = w + ... and v = 1 + ... For good conditioning, w is in units of half the data's range, and L in units of
the sizes' geometric mean.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

# Nearer 0 a correction is not told from a shift of the critical point; below, it moves one size alone.
Y_LIMITS = (-6.0, -0.3)
NU_LIMITS = (0.1, 10.0)
_Y_MIDDLE, _Y_REACH = (Y_LIMITS[1] + Y_LIMITS[0]) / 2, (Y_LIMITS[1] - Y_LIMITS[0]) / 2


@dataclass(frozen=True, order=True)
class Orders:
    """The degrees of the four polynomials."""

    function: int
    field: int
    correction: int = -1  # for none
    correction_field: int = 0

    @property
    def is_corrected(self) -> bool:
        return self.correction >= 0

    @property
    def parameters(self) -> int:
        return 2 + self.function + self.field + self.is_corrected + sum(self._degrees[2:]) + 1

    @property
    def _degrees(self) -> tuple[int, ...]:
        return self.function, self.field, self.correction, self.correction_field

    def listed(self) -> list[int]:
        return list(self._degrees[: 4 if self.is_corrected else 2])

    def __str__(self) -> str:
        return ",".join(map(str, self.listed()))

    def raised(self) -> Iterator["Orders"]:
        """Those that are one step higher."""
        yield replace(self, function=self.function + 1)
        yield replace(self, field=self.field + 1)
        yield replace(self, correction=self.correction + 1)
        if self.is_corrected:
            yield replace(self, correction_field=self.correction_field + 1)


@dataclass(frozen=True)
class Measurements:
    size: np.ndarray
    position: np.ndarray  # the disorder or the energy
    value: np.ndarray
    whitening: np.ndarray  # takes the values' errors to independent ones of variance 1

    @cached_property
    def middle(self) -> float:
        return float(self.position.max() + self.position.min()) / 2

    @cached_property
    def reach(self) -> float:
        return float(self.position.max() - self.position.min()) / 2

    @cached_property
    def scaled_position(self) -> np.ndarray:
        return (self.position - self.middle) / self.reach

    @cached_property
    def log_size(self) -> np.ndarray:
        return np.log(self.size) - np.log(np.unique(self.size)).mean()


@dataclass(frozen=True)
class Fields:
    """The parameters that enter nonlinearly, in the scaled units."""

    critical: float
    inverse_nu: float
    y: float = -2.0
    relevant: tuple[float, ...] = ()  # of w^2 and up in u
    irrelevant: tuple[float, ...] = ()  # of w and up in v


class _Model:
    """The parameters are the critical point, 1/nu, u's, the angle of y and v's, and then F's and G's.

    y is the sine of its angle, scaled to its limits, since MINPACK takes no bounds.
    """

    def __init__(self, data: Measurements, orders: Orders) -> None:
        self.data, self.orders = data, orders
        self.angle_index = 1 + orders.field
        self.nonlinear = self.angle_index + orders.is_corrected + orders.correction_field
        self._evaluated: tuple[bytes, np.ndarray, np.ndarray] | None = None

    def fields(self, parameters: np.ndarray) -> Fields:
        fields = Fields(parameters[0], parameters[1], relevant=tuple(parameters[2 : self.angle_index]))
        if not self.orders.is_corrected:
            return fields
        angle, *irrelevant = parameters[self.angle_index : self.nonlinear]
        return replace(fields, y=_Y_MIDDLE + _Y_REACH * np.sin(angle), irrelevant=tuple(irrelevant))

    def start(self, fields: Fields) -> np.ndarray:
        """With the best F and G for these fields, which may be of other orders."""
        parameters = np.zeros(self.orders.parameters)
        head = [fields.critical, fields.inverse_nu, *fields.relevant][: self.angle_index]
        parameters[: len(head)] = head
        if self.orders.is_corrected:
            angle = np.arcsin(np.clip((fields.y - _Y_MIDDLE) / _Y_REACH, -0.95, 0.95))  # a limit is a trap
            tail = [angle, *fields.irrelevant][: self.nonlinear - self.angle_index]
            parameters[self.angle_index : self.angle_index + len(tail)] = tail
        design = self.jacobian(parameters)[self.nonlinear :].T
        parameters[self.nonlinear :] = np.linalg.lstsq(design, self.data.whitening @ self.data.value, None)[0]
        return parameters

    def evaluate(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """At each point: the argument of F, the correction, and a row of derivatives by each parameter."""
        orders, log_size = self.orders, self.data.log_size
        rows = np.empty((len(parameters), len(log_size)))
        first_of_g = self.nonlinear + orders.function + 1
        w = self.data.scaled_position - parameters[0]
        powers_of_w = np.vander(w, max(orders.field, orders.correction_field) + 1, increasing=True).T
        stretch = np.exp(parameters[1] * log_size)
        u, u_slope = _polynomial(np.concatenate([(0, 1), parameters[2 : self.angle_index]]), powers_of_w)
        argument = u * stretch
        powers = np.vander(argument, max(orders.function, orders.correction) + 1, increasing=True).T
        rows[self.nonlinear : first_of_g] = powers[: orders.function + 1]
        slope = _polynomial(parameters[self.nonlinear : first_of_g], powers)[1]
        rows[0] = correction = np.zeros_like(w)
        if orders.is_corrected:
            angle, of_v = parameters[self.angle_index], slice(self.angle_index + 1, self.nonlinear)
            decay = np.exp((_Y_MIDDLE + _Y_REACH * np.sin(angle)) * log_size)
            v, v_slope = _polynomial(np.concatenate([(1,), parameters[of_v]]), powers_of_w)
            g, g_slope = _polynomial(parameters[first_of_g:], powers)
            correction = v * decay * g
            slope = slope + v * decay * g_slope
            rows[0] = -v_slope * decay * g
            rows[self.angle_index] = correction * log_size * (_Y_REACH * np.cos(angle))
            rows[of_v] = powers_of_w[1 : orders.correction_field + 1] * (decay * g)
            rows[first_of_g:] = powers[: orders.correction + 1] * (v * decay)
        rows[0] -= slope * stretch * u_slope
        rows[1] = slope * argument * log_size
        rows[2 : self.angle_index] = powers_of_w[2 : orders.field + 1] * (slope * stretch)
        return argument, correction, rows

    def _whitened(self, parameters: np.ndarray) -> tuple[bytes, np.ndarray, np.ndarray]:
        if self._evaluated is None or self._evaluated[0] != parameters.tobytes():
            rows = self.evaluate(parameters)[2]
            misfit = parameters[self.nonlinear :] @ rows[self.nonlinear :] - self.data.value
            self._evaluated = parameters.tobytes(), self.data.whitening @ misfit, rows @ self.data.whitening.T
        return self._evaluated

    def residuals(self, parameters: np.ndarray) -> np.ndarray:
        return self._whitened(parameters)[1].copy()  # MINPACK writes into it

    def jacobian(self, parameters: np.ndarray) -> np.ndarray:
        return self._whitened(parameters)[2].copy()


def _polynomial(coefficients: np.ndarray, powers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Its values and its derivatives."""
    count = len(coefficients)
    return coefficients @ powers[:count], (coefficients[1:] * np.arange(1, count)) @ powers[: count - 1]


class Fit:
    """The least chi^2 that is reached from a start."""

    def __init__(self, data: Measurements, orders: Orders, start: Fields) -> None:
        from scipy.optimize import leastsq  # no other command needs SciPy

        self.data, self.orders, self._model = data, orders, _Model(data, orders)
        model = self._model
        with np.errstate(all="ignore"):  # a trial step may overflow, and is then rejected
            self._parameters = leastsq(
                model.residuals,
                model.start(start),
                Dfun=model.jacobian,
                col_deriv=True,
                full_output=True,
                ftol=1e-5,
                maxfev=200,
            )[0]
            self.chi_square = float(np.nan_to_num((model.residuals(self._parameters) ** 2).sum(), nan=np.inf))
        self.fields = model.fields(self._parameters)
        self.freedom = len(data.value) - orders.parameters
        self.critical = data.middle + data.reach * float(self.fields.critical)
        self.function = self._parameters[model.nonlinear :][: orders.function + 1]  # F's coefficients

    @property
    def nu(self) -> float:
        return 1 / float(self.fields.inverse_nu)

    @property
    def goodness(self) -> float:
        """The chance of a larger chi^2."""
        return chance_of_exceeding(self.chi_square, self.freedom)

    @property
    def is_transition(self) -> bool:
        """Whether it has one critical point, among the data, a credible exponent and a minor correction."""
        if not (
            abs(self.fields.critical) < 1 and 1 / NU_LIMITS[1] < self.fields.inverse_nu < 1 / NU_LIMITS[0]
        ):
            return False
        w = self.data.scaled_position - self.fields.critical
        argument, corrected = self.collapse()
        # With y near 0 the two terms can swap their roles, and nu is then not that of the leading one.
        lasting = abs(self.data.value - corrected)[self.data.size == self.data.size.max()].max()
        return bool((argument * w >= 0).all() and lasting < np.ptp(corrected) / 2)

    def collapse(self) -> tuple[np.ndarray, np.ndarray]:
        """The argument of F at each point, and the value less its correction."""
        argument, correction, _ = self._model.evaluate(self._parameters)
        return argument, self.data.value - correction

    def linearized_errors(self) -> tuple[float, float]:
        """Of the critical point and of nu, for these orders."""
        rows = self._model.jacobian(self._parameters)
        errors = np.linalg.norm(np.linalg.pinv(rows.T, 1e-10)[:2], axis=1)
        return self.data.reach * float(errors[0]), self.nu**2 * float(errors[1])


def chance_of_exceeding(chi_square: float, freedom: int) -> float:
    from scipy.special import chdtrc

    return float(chdtrc(freedom, chi_square))


def rough_start(data: Measurements, orders: Orders) -> Fields:
    """The best of a coarse grid."""
    model = _Model(data, orders)
    grid = [Fields(critical, inverse) for critical in np.linspace(-0.9, 0.9, 7) for inverse in (0.5, 1.2)]
    return min(grid, key=lambda fields: float((model.residuals(model.start(fields)) ** 2).sum()))
