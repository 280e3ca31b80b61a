"""One file of many countries as a data set for each."""

from collections.abc import Mapping, Sequence

import pandas as pd

from bayesgap.data.descriptions import labels_of, with_labels
from bayesgap.data.fiscal import FISCAL_YEAR, with_fiscal_year
from bayesgap.data.frequency import with_notes
from bayesgap.data.labels import name_key
from bayesgap.errors import DataError, OptionError, choices, listed

EACH_COLUMN = "column"
# Headings under which publishers name a country, those with full names first.
_HEADINGS = (
    *(
        "countryname",
        "country",
        "referencearea",
        "geopoliticalentityreporting",
        "economy",
        "entity",
        "land",
        "pays",
        "pais",
    ),
    *("geo", "refarea", "location", "countrycode", "iso", "iso2", "iso3", "area", "region"),
)


def country_heading(frame: pd.DataFrame) -> str | None:
    """The heading under which the file's labels tell several countries apart, if there is one."""
    varying = {name_key(heading): heading for heading, texts in _texts_by_heading(frame).items() if len(texts) > 1}
    return next((varying[key] for key in _HEADINGS if key in varying), None)


def by_country(frame: pd.DataFrame, by: str | None, only: Sequence[str]) -> dict[str, pd.DataFrame]:
    """`by` is a heading of the labels, or EACH_COLUMN. `only` has names or codes of countries."""
    labels, headings = labels_of(frame), list(_texts_by_heading(frame))
    heading = _heading(frame, by)
    if heading is None and by != EACH_COLUMN:
        cause = "Nothing in the data names their countries" if by is None else f"The data have no heading '{by}'"
        raise DataError(
            f"{cause}. Give a data set for each, or say with --by what tells them apart: {EACH_COLUMN}, if each column "
            f"is one{''.join(f', or {each}' for each in headings[:20])}."
        )
    members: dict[str, list[str]] = {}
    for name in frame.columns[frame.count() > 0]:
        if country := name if heading is None else labels.get(name, {}).get(heading):
            members.setdefault(country, []).append(name)
    spellings = {country: {country, *_codes(labels.get(names[0], {}))} for country, names in members.items()}
    chosen: dict[str, list[str]] = {}
    for wanted in only:
        found = [country for country in members if name_key(country) == name_key(wanted)]
        if not (
            found := found
            or [country for country, texts in spellings.items() if name_key(wanted) in map(name_key, texts)]
        ):
            raise OptionError(f"The data have no country '{wanted}'. {choices(wanted, members)}")
        chosen |= {country: members[country] for country in found}
    return {country: _own(frame, names, spellings[country]) for country, names in (chosen or members).items()}


def left_out(whole: pd.DataFrame, countries: Mapping[str, pd.DataFrame], by: str | None) -> list[str]:
    """Warnings on what a frame holds beyond these countries, which were all that `by_country` found in part of it."""
    heading, labels = _heading(whole, by), labels_of(whole)
    owners = {name: name if heading is None else labels.get(name, {}).get(heading) for name in whole.columns}
    lacking = [country for country in dict.fromkeys(owners.values()) if country and country not in countries]
    nameless = [name for name, country in owners.items() if not country and whole[name].count()]
    causes = {"they have no values of the series needed": lacking, f"they have no '{heading}'": nameless}
    return [f"Left out, as {cause}: {listed(names, 60)}." for cause, names in causes.items() if names]


def _heading(frame: pd.DataFrame, by: str | None) -> str | None:
    if by is None:
        return country_heading(frame)
    return next((each for each in _texts_by_heading(frame) if name_key(each) == name_key(by)), None)


def _texts_by_heading(frame: pd.DataFrame) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {}
    labels = labels_of(frame)
    for name in frame.columns:
        for heading, text in labels.get(name, {}).items():
            found.setdefault(heading, set()).add(text)
    return found


def _codes(label: dict[str, str]) -> list[str]:
    return [text for heading, text in label.items() if name_key(heading) in _HEADINGS]


def _own(frame: pd.DataFrame, names: list[str], spellings: set[str]) -> pd.DataFrame:
    """A country's series, without the country in their names, so that `output.DE` is found as `output`."""
    short = {name: ".".join(part for part in name.split(".") if part not in spellings) or "value" for name in names}
    short = {name: "value" if name in spellings else each for name, each in short.items()}
    short = short if len(set(short.values())) == len(names) else {name: name for name in names}
    own = frame[names].rename(columns=short)
    own = with_notes(own.loc[own.first_valid_index() : own.last_valid_index()], [])
    own = with_fiscal_year(own, frame.attrs.get(FISCAL_YEAR))
    return with_labels(own, {short[name]: labels_of(frame).get(name, {}) for name in names})
