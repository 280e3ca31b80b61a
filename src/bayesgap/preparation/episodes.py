"""How a model differs between periods: variance breaks, outliers, the pandemic, jumps, shifts and Markov switching."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayesgap.data.frequency import periods_per_year
from bayesgap.data.periods import parse_period
from bayesgap.errors import OptionError, choices
from bayesgap.inference.units import typical_change
from bayesgap.language.declarations import PANDEMIC
from bayesgap.language.equations import Breaks
from bayesgap.language.layout import Layout, lay_out
from bayesgap.language.specification import Outliers

# A change of this many typical changes is about 1 in 15,000 if it is Gaussian.
_EXTREME = 4.0
# A jump is growth this far above that of the years around it: in percent, and in robust standard deviations.
_JUMP_PERCENT, _JUMP_SPREADS = 12.0, 6.0
# A fall of as much is lasting if it still stands after this many years.
_LASTING_YEARS = 2


def dated_breaks(layout: Layout, breaks: Mapping[str, Sequence[str]], periods: pd.PeriodIndex) -> Breaks:
    found = []
    for given, dates in breaks.items():
        shock = given if given in layout.shocks() else given.removeprefix("sd_")
        if shock not in layout.shocks():
            raise OptionError(f"The model has no shock '{given}' to break. {choices(given, layout.shocks())}")
        for date in sorted({parse_period(date, periods) for date in dates}):
            if not periods[0] < date <= periods[-1]:
                raise OptionError(
                    f"The break in {date} is outside the sample. Give one from {periods[1]} to {periods[-1]}."
                )
            found.append((shock, str(date)))
    return tuple(found)


def scaled_shocks(layout: Layout, text: str | None) -> tuple[str, ...]:
    """The shocks meant by a text such as student-t, which is all of them, or stochastic:gap,drift."""
    if text is None:
        return ()
    if not layout.is_linear:
        raise OptionError(
            f"{text} needs a linear model, and one with switching or ARCH noise is not. Leave out either."
        )
    named = [name.strip().removeprefix("sd_") for name in text.partition(":")[2].split(",") if name.strip()]
    if unknown := sorted(set(named) - set(layout.shocks())):
        raise OptionError(f"The model has no shock '{unknown[0]}'. {choices(unknown[0], layout.shocks())}")
    return tuple(shock for shock in layout.shocks() if shock in named or not named)


def switching_parameters(layout: Layout, text: str) -> tuple[str, ...]:
    """The parameters meant by a text such as drift+variance. The drift comes first, as it orders the regimes."""
    found: list[str] = []
    for given in (part.strip() for part in text.split("+")):
        name = "sd_potential" if given == "variance" and given not in layout.parameters else given
        if name not in layout.parameters:
            raise OptionError(
                f"The model {layout.specification.model.name} has no parameter '{name}' that could switch. "
                + choices(name, layout.parameters)
            )
        # An autoregression is stationary only as a whole, so it switches as a whole.
        found += next((group for group in layout.record.stationary_groups if name in group), [name])
    return tuple(sorted(dict.fromkeys(found), key=lambda name: name != "drift"))


def named_outliers(spans: Sequence[str], periods: pd.PeriodIndex, what: str = "outlier period") -> list[pd.Period]:
    """The periods meant by texts such as 2009Q1, 2009 or 2008Q4..2009Q2."""
    found = []
    for span in spans:
        first, _, last = span.partition("..")
        inside = (periods >= parse_period(first, periods)) & (periods <= parse_period(last or first, periods, end=True))
        if not inside.any():
            raise OptionError(f"The {what} {span} is outside the sample, {periods[0]} to {periods[-1]}. Drop it.")
        found += list(periods[inside])
    return found


def dated_shifts(layout: Layout, spans: Sequence[str], output: pd.Series) -> tuple[str, ...]:
    """The periods in which potential has a step of its own. `output` is the model's first series, over the sample."""
    if spans and "potential" not in layout.states:
        raise OptionError(
            f"The model {layout.specification.model.name} has no state called potential, which --shift could move. "
            "Choose one that has, such as the default."
        )
    dates = sorted(set(named_outliers(spans, output.index, "shift in")))
    for before, date, after in zip([None, *dates], dates, [*dates[1:], None], strict=False):
        # With no value between two steps, or on one side of one, nothing can tell its size.
        if not output.loc[before : date - 1].count() or not output.loc[date : after and after - 1].count():
            raise OptionError(
                f"The size of a shift in {date} cannot be estimated: that takes a value of {output.name} before it, "
                "and one from then on, with no other shift between. Give another date."
            )
    return tuple(map(str, dates))


def pandemic_span(periods: pd.PeriodIndex) -> list[pd.Period]:
    """All of the pandemic's periods, if the sample has any of them."""
    span = pd.period_range(*(pd.Period(month, "M").asfreq(periods.freq) for month in PANDEMIC))
    return list(span) if span.isin(periods).any() else []


def pandemic_periods(observed: Iterable[pd.Series], periods: pd.PeriodIndex) -> list[pd.Period]:
    """The sample's pandemic periods if a series moves in them as it does at no other time, and otherwise none."""
    inside = periods.isin(pandemic_span(periods))
    for whole in observed if inside.any() else ():
        series = whole.reindex(periods).dropna()
        during = series.index.isin(periods[inside])
        changes = series.diff()
        if during.any() and (~during).sum() > 3:
            usual = typical_change(series.where(~during).to_numpy())
            if (np.abs(changes[during] - changes[~during].median()) > _EXTREME * usual).any():
                return list(periods[inside])
    return []


def outlier_shocks(layout: Layout) -> Outliers:
    """Each series, with the state of which its outliers count as a part."""
    plain = lay_out(replace(layout.specification, outliers=(), pandemic=False, partial=()))
    of_state = layout.record.outlier_state is not None
    return tuple((series, None if of_state else plain.absorbing_state(series)) for series in layout.series)


def lasting_jumps(level: pd.Series, outliers: Sequence[pd.Period]) -> dict[pd.Period, float]:
    """By period, the percentage by which a level in 100·log leaps, other than out of a slump or for one period.

    A fall is never a jump, as crises look just like that.
    """
    growth, reach = level.diff(), 2 * periods_per_year(level.index)
    if not growth.max() > _JUMP_PERCENT:
        return {}
    surprise = growth - growth.rolling(2 * max(reach, 4) + 1, min_periods=1, center=True).median()
    before = surprise.shift().rolling(reach, min_periods=1).sum()
    large = surprise > max(_JUMP_PERCENT, _JUMP_SPREADS * 1.4826 * surprise.abs().median())
    undone = np.fmin(before, surprise.shift(-1)) < -surprise / 2
    return dict(100 * np.expm1(growth[large & ~undone & ~growth.index.isin(outliers)] / 100))


def lasting_falls(level: pd.Series) -> dict[str, float]:
    """By span of at most a year, the percentage by which a level in 100·log falls and then stays down.

    A fall in the pandemic counts only once the data show that it has outlasted it.
    """
    per_year, found = periods_per_year(level.index), {}
    level = level.loc[level.first_valid_index() : level.last_valid_index()].ffill()
    values, least, pandemic = level.to_numpy(), 100 * np.log1p(-_JUMP_PERCENT / 100), pandemic_span(level.index)
    growth, row = np.diff(values, prepend=np.nan), 1
    while row < len(values):
        year, later = growth[row : row + per_year], min(row + _LASTING_YEARS * per_year, len(values) - 1)
        steep = np.flatnonzero(year < min(year.min() / 3, 0))
        if not len(steep) or steep[0]:
            row += 1
            continue
        last = row + steep[-1]
        fall = values[last] - values[row - 1]
        is_early = level.index[last] in pandemic and level.index[later] <= pandemic[-1] + per_year - 1
        if fall < least and values[later] - values[row - 1] < least and not is_early:
            span = "..".join(dict.fromkeys(map(str, level.index[[row, last]])))
            found[span], row = -100 * np.expm1(fall / 100), last
        row += 1
    return found
