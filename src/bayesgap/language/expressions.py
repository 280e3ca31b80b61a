"""Linear expressions in states, observed series, shocks and regressors."""

from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np

from bayesgap.errors import ModelError
from bayesgap.statespace.scalars import is_number


class Term(NamedTuple):
    """A variable at a lag. A `normal` is one of the independent standard normals behind the shocks."""

    kind: Literal["state", "observed", "shock", "normal", "one"]
    name: str
    lag: int = 0

    def at(self, lag: int) -> "Term":
        return Term(self.kind, self.name, lag)

    def __str__(self) -> str:
        return f"{self.name}[-{self.lag}]" if self.lag else self.name


ONE = Term("one", "1")


class Linear:
    """A sum of terms. Each coefficient is a number, a function of the parameters, or an array over time."""

    # NumPy must leave `number * expression` to this class.
    __array_ufunc__ = None

    def __init__(self, terms: dict[Term, Any]) -> None:
        self.terms = terms

    @staticmethod
    def of(value: Any) -> "Linear":
        return value if isinstance(value, Linear) else Linear({} if is_number(value, 0) else {ONE: value})

    @property
    def values(self) -> Any:
        """The numbers behind an expression in regressors alone, for use in functions such as `jnp.exp`."""
        if set(self.terms) - {ONE}:
            names = ", ".join(str(term) for term in self.terms if term != ONE)
            raise ModelError(
                f"The model is not linear in {names}. States, observed series and shocks can be multiplied "
                "by parameters and regressors, but not by each other."
            )
        return self.terms.get(ONE, 0.0)

    def __add__(self, other: Any) -> "Linear":
        terms = dict(self.terms)
        for term, coefficient in Linear.of(other).terms.items():
            terms[term] = terms[term] + coefficient if term in terms else coefficient
        return Linear(terms)

    def __mul__(self, other: Any) -> "Linear":
        if isinstance(other, Linear):
            return other * self.values if set(self.terms) <= {ONE} else self * other.values
        if is_number(other, 0):
            return Linear({})
        return Linear({term: other if is_number(own, 1) else own * other for term, own in self.terms.items()})

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Linear":
        return self * -1.0

    def __sub__(self, other: Any) -> "Linear":
        return self + -other

    def __rsub__(self, other: Any) -> "Linear":
        return -self + other

    def __truediv__(self, other: Any) -> "Linear":
        return self * (1.0 / Linear.of(other).values)

    def __getitem__(self, offset: int) -> "Linear":
        lag = _lag(offset)
        if any(getattr(coefficient, "ndim", 0) for coefficient in self.terms.values()):
            raise ModelError("An expression with regressors cannot be lagged as a whole. Lag each variable in it.")
        return Linear({term if term == ONE else term.at(term.lag + lag): own for term, own in self.terms.items()})

    def term(self) -> Term:
        """The one variable that this expression is."""
        if len(self.terms) != 1 or not is_number(next(iter(self.terms.values())), 1):
            raise ModelError("A single state or observed series is needed here, not an expression.")
        return next(iter(self.terms))


class Regressor(Linear):
    """A known series. Its lags come from the data, also from before the sample."""

    def __init__(self, at_lag: Callable[[int], Any], lag: int = 0) -> None:
        self._at_lag, self._lag = at_lag, lag

    @property
    def terms(self) -> dict[Term, Any]:  # type: ignore[override]
        # Looked up on use, so that a model that needs only lags does not ask for the current value.
        return {ONE: self._at_lag(self._lag)}

    def __getitem__(self, offset: int) -> "Regressor":
        return Regressor(self._at_lag, self._lag + _lag(offset))


def _lag(offset: int) -> int:
    if not isinstance(offset, int | np.integer) or offset > 0:
        raise ModelError(f"[{offset}] is not a lag. Write x[-1] for the previous period; leads are not allowed.")
    return -int(offset)
