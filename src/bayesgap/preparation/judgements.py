"""Judgements on the states, from the units in which a forecaster states them."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayesgap.arguments import MAX_HORIZON, one_of
from bayesgap.data.frequency import periods_per_year
from bayesgap.data.labels import parse_label
from bayesgap.data.periods import parse_period
from bayesgap.data.years import period_name, periods_in, year_of
from bayesgap.errors import OptionError
from bayesgap.language.request import CHANGE, LEVEL, YEAR_CHANGE, YEAR_MEAN, Quantity
from bayesgap.preparation.dataset import Dataset

POTENTIAL_GROWTH = "potential_growth"
# How far from output, in 100·log, a figure is likely to be potential, and how far it can be at all.
_LIKELY, _POSSIBLE = 15.0, 60.0


class Judgement(NamedTuple):
    """That a state in `period`, or its mean over the year that ends then, is `value` give or take `sd`.

    Those two are in the model's units. A level that was stated in the data's units has a `unit`: the number of periods
    that the stated figure adds up.
    """

    state: str
    period: pd.Period
    whole_year: bool
    value: float
    sd: float
    unit: int = 0
    first_month: int = 1

    @property
    def when(self) -> str:
        return period_name(year_of(self.period, self.first_month) if self.whole_year else self.period, self.first_month)

    @property
    def subject(self) -> str:
        return f"{self.state.replace('_', ' ')} in {self.when}"

    @property
    def quantity(self) -> Quantity:
        if self.state == POTENTIAL_GROWTH:
            return Quantity("potential", YEAR_CHANGE if self.whole_year else CHANGE)
        return Quantity(self.state, YEAR_MEAN if self.whole_year else LEVEL)

    @property
    def steps_a_year(self) -> int:
        return 1 if self.whole_year else periods_per_year(pd.PeriodIndex([self.period]))

    def as_stated(self, value: float) -> float:
        """A value of its quantity, in the units in which it was stated."""
        if self.state == POTENTIAL_GROWTH:
            return float(100 * np.expm1(self.steps_a_year * value / 100))
        return float(self.unit * np.exp(value / 100)) if self.unit else value

    def __str__(self) -> str:
        slope = (self.as_stated(self.value + 1e-4) - self.as_stated(self.value - 1e-4)) / 2e-4
        stated = f"{self.subject} is {self.as_stated(self.value):,.7g}"
        return f"{stated} ± {slope * self.sd:,.5g}" if self.sd else stated


def judged(
    earlier: Sequence[Judgement], given: Any, dataset: Dataset, states: Sequence[str], first_month: int
) -> tuple[tuple[Judgement, ...], list[str]]:
    """The `earlier` ones with those of {state: {period: value, (value, sd) or None}}, and any doubts."""
    found, doubts = {each[:3]: each for each in earlier}, []
    known = [*states, POTENTIAL_GROWTH] if "potential" in states else states
    try:
        stated = [(state, str(when), _value_and_sd(each)) for state in given for when, each in given[state].items()]
    except (TypeError, ValueError, AttributeError) as error:
        raise OptionError(
            f"Cannot read the judgement {given!r}. Write it as {{'gap': {{'2005': (0, 0.5)}}}}."
        ) from error
    for name, when, numbers in stated:
        state = one_of("state", name if name in known else str(name).replace("-", "_").replace(" ", "_"), known)
        key = state, *_dated(state, when, dataset.periods, first_month)
        if numbers is None:
            if found.pop(key, None) is None:
                raise OptionError(f"There is no judgement on {state} in {when} to withdraw. Leave that out.")
            continue
        if not (np.isfinite(numbers[0]) and 0 <= numbers[1] < np.inf):
            raise OptionError(
                f"The judgement on {state} in {when} needs a number, and a standard deviation of 0 or more."
            )
        found[key] = Judgement(*key, *numbers, first_month=first_month)
        if state == POTENTIAL_GROWTH and state not in states:
            found[key] = _growth_in_logs(found[key])
        elif state == "potential" and "output" in dataset.roles:
            found[key], said = _level_in_logs(found[key], dataset)
            doubts += said
    return tuple(found.values()), doubts


def require_near(last: pd.Period, periods: pd.PeriodIndex) -> None:
    if last > periods[-1] + MAX_HORIZON:
        raise OptionError(f"{last} is more than {MAX_HORIZON:,} periods after the sample. Correct the date.")


def _value_and_sd(given: Any) -> tuple[float, float] | None:
    if given is None:
        return None
    value, sd = given if isinstance(given, list | tuple) else (given, 0.0)
    return float(value), float(sd)


def _dated(state: str, when: str, periods: pd.PeriodIndex, first_month: int) -> tuple[pd.Period, bool]:
    """The last period that `when` means, and whether it means a year of several."""
    first, last = _span_of(when, periods, first_month)
    span = last.ordinal - first.ordinal + 1
    if span not in (1, periods_per_year(periods)):
        raise OptionError(f"A judgement is on one period or one year, and {when} is neither.")
    if (first - span if state == POTENTIAL_GROWTH else first) < periods[0]:
        raise OptionError(
            f"The judgement on {state} in {when} reaches before the sample, which starts in {periods[0]}."
        )
    require_near(last, periods)
    return last, span > 1


def _span_of(when: str, periods: pd.PeriodIndex, first_month: int) -> tuple[pd.Period, pd.Period]:
    label = parse_label(when)
    # Elsewhere 2011/12 is a month, but this is how results name a fiscal year.
    is_named = re.fullmatch(r"[12]\d{3}/\d\d", when) and when == period_name(pd.Period(when[:4], "Y"), first_month)
    first, last = (parse_period(when[:4] if is_named else when, periods, end=end) for end in (False, True))
    if first_month == 1 or last.ordinal - first.ordinal + 1 != periods_per_year(periods):
        return first, last
    if label is not None and label.fiscal == "end":
        raise OptionError(f"{when} could begin or end in {label.year}. Write a fiscal year like 2019/20.")
    inside = periods_in(pd.PeriodIndex([first.asfreq("Y")]), periods, first_month)
    return inside[0], inside[-1]


def _growth_in_logs(stated: Judgement) -> Judgement:
    if stated.value <= -100:
        raise OptionError(f"The judgement on {stated.subject} is -100% or less. Give it in percent a year.")
    steps = stated.steps_a_year
    return stated._replace(
        value=float(100 * np.log1p(stated.value / 100) / steps), sd=stated.sd / (1 + stated.value / 100) / steps
    )


def _level_in_logs(stated: Judgement, dataset: Dataset) -> tuple[Judgement, list[str]]:
    """Its size beside output tells whether it is a level, a year's sum of levels, or 100·log already."""
    output = dataset.roles["output"].loc[: dataset.periods[-1]].dropna()
    times, per_year = output.index.asi8, periods_per_year(dataset.periods)
    middle = stated.period.ordinal - ((per_year - 1) / 2 if stated.whole_year else 0)
    ahead, recent = max(middle - times[-1], 0), output.tail(10 * per_year)
    growth = (recent.iloc[-1] - recent.iloc[0]) / max(recent.index[-1].ordinal - recent.index[0].ordinal, 1)
    expected = np.interp(middle, times, output) + growth * ahead

    def distance(reading: Judgement) -> float:
        return float(abs(reading.value - expected))

    summed = round(len(output) / (times[-1] - times[0] + 1) * per_year) if stated.whole_year else 1
    levels = [
        stated._replace(value=float(100 * np.log(stated.value / unit)), sd=100 * stated.sd / stated.value, unit=unit)
        for unit in dict.fromkeys((1, max(summed, 1)))
        if stated.value > 0
    ]
    nearest = min([*levels, stated], key=distance)
    if distance(nearest) > _POSSIBLE + 2 * ahead / per_year:
        raise OptionError(
            f"The judgement on {stated.subject} is {stated.value:,.7g}, where output is about "
            f"{np.exp(expected / 100):,.5g}. Give potential in the units of output, or judge {POTENTIAL_GROWTH}."
        )
    likely = [each for each in levels if distance(each) < _LIKELY]
    if not likely or distance(stated) >= _LIKELY:
        return nearest, []
    return likely[0], [
        f"The judgement on {stated.subject} is taken to be in the units of output. If {stated.value:g} is 100 times "
        f"a log, give {np.exp(stated.value / 100):,.7g} instead."
    ]
