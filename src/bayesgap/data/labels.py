"""The spellings of one date. What a label leaves open, such as the order in 01/04/1970, its column settles."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

Kind = Literal["year", "fiscal", "half", "quarter", "month", "numbered", "day", "either"]


class Label(NamedTuple):
    """A date as written. A year under 100 lacks its century.

    `part` counts halves, quarters or months. A "numbered" label (1970:2) does not say whether quarters or months;
    in an "either" label (01/04/1970) `part` and `day` are in the order written, and may have to be swapped.
    `minute` counts those since midnight.
    """

    kind: Kind
    year: int
    part: int = 1
    day: int = 1
    minute: int = 0


# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # juin or juillet
}
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_PART_WORDS: dict[Kind, tuple[int, str]] = {
    "quarter": (4, "q|qtr|quart|quarter|quartal|t|trim|trimestre|k|kw|kv|kwartaal|kvartal|vj"),
    "month": (12, "m|mm|month|monat"),
    "half": (2, "h|s|half|semester"),
}
_CLOCK = re.compile(r"(?<=\d)[t ]\s*(\d{1,2}):(\d\d)(?::\d\d(?:\.\d+)?)?\s*([ap]m)?\s*(?:z|utc|gmt|[+-]\d\d:?\d\d)?$")
_FISCAL = re.compile(r"(fy ?)?(\d{4}|\d\d)(?: ?[/\u2010-\u2015-] ?(\d{4}|\d\d))?( ?fy)?")
# As in Japan: 2001/ 1- 3.
_MONTH_RANGE = re.compile(r"(\d{4})[/. ] ?(\d\d? ?- ?\d\d?)\.?")
_FOOTNOTE = re.compile(r"\s*(\*+|\([a-z]{1,4}\)|\[\w+\]|(?<=\d) ?[per]|(?<=\d)jj00)$")
_ORDINAL = re.compile(r"(?<=\d)(st|nd|rd|th|er|eme|e|o)\b")
_DATE_WORD = re.compile(
    r"(obs(ervation)?|ref(erence)?|sas)?"
    r"(dates?|time|timeperiod|timestamp|datetime|periods?|perioden?|periodo|year|quarter|qtr|month|yearquarter"
    r"|datum|zeit|zeitraum|jahr|quartal|monat|annee|trimestre|mois|fecha|ano|anno|mes|data)|obs"
)


def folded(text: str) -> str:
    """The text in lower case and without accents."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def name_key(name: str) -> str:
    """What is left of a name without letter case, accents, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", folded(name))


@lru_cache(maxsize=2**12)
def is_date_heading(name: str) -> bool:
    return _DATE_WORD.fullmatch(name_key(name)) is not None


@lru_cache(maxsize=2**16)
def parse_label(text: str) -> Label | None:
    """The date that the text spells, if it spells one."""
    if not 4 <= len(text) <= 40:
        return None
    clock = _CLOCK.search(text := folded(text).strip())
    text = _FOOTNOTE.sub("", _CLOCK.sub("", text))
    label: Label | None
    if fiscal := _fiscal_year(text):
        label = fiscal
    elif (months := _MONTH_RANGE.fullmatch(text)) and (part := parse_part(months[2])):
        label = Label(part[0], int(months[1]), part[1])
    elif re.fullmatch(r"\d+([.,]\d+)?", text):
        label = _from_number(text.replace(",", "."))
    elif re.fullmatch(r"'?\w[\w\s:./,'\u2010-\u2015\u2212-]*", text):
        label = _from_tokens(_tokens(text))
    else:
        return None
    if label is None or not (label.year < 100 or 1000 <= label.year <= 9999):
        return None
    if clock and label.kind in ("day", "either"):
        hour = int(clock[1]) % 12 + 12 * (clock[3] == "pm") if clock[3] else int(clock[1])
        label = label._replace(minute=60 * hour + int(clock[2]))
    most_parts = 31 if label.kind == "either" else 12
    return label if 1 <= label.part <= most_parts and 1 <= label.day <= 31 else None


@lru_cache(maxsize=2**10)
def parse_part(text: str) -> tuple[Kind, int] | None:
    """The quarter or month that a cell names beside a year: Q1, 1st quarter, IV, März, M03, or a bare number."""
    return _part(_tokens(_FOOTNOTE.sub("", folded(text)))) if len(text) <= 20 else None


def _fiscal_year(text: str) -> Label | None:
    """FY2005, 2019/20 or 2004-2005. Whether 2004/05 is one, or a month, only its column can tell."""
    if not (match := _FISCAL.fullmatch(text)):
        return None
    marked, year, following = bool(match[1] or match[4]), int(match[2]), match[3]
    if following is None:
        return Label("fiscal", year) if marked else None
    spans = int(following) in (year + 1, (year + 1) % 100) and (marked or year > 100)
    return Label("fiscal", year) if spans and (marked or not 1 <= int(following) <= 12) else None


def _tokens(text: str) -> list[str]:
    return [token for token in re.findall(r"\d+|[^\W\d_]+", _ORDINAL.sub(" ", text)) if token not in ("de", "of")]


def _from_number(text: str) -> Label | None:
    """1970, 19701, 197001, 19700131, and years with a fraction such as 1970.25 or 1970.2."""
    whole, _, fraction = text.partition(".")
    if len(whole) not in (4, 5, 6, 8) or not 1000 <= int(whole[:4]) <= 2999:
        return None
    year = int(whole[:4])
    if fraction.strip("0"):
        return Label("numbered", year, int(fraction)) if len(whole) == 4 and len(fraction) <= 2 else None
    if len(whole) == 8:
        return Label("day", year, int(whole[4:6]), int(whole[6:]))
    return Label("year", year) if len(whole) == 4 else Label("numbered", year, int(whole[4:]))


def _from_tokens(tokens: list[str]) -> Label | None:
    numbers = [token for token in tokens if token.isdecimal()]
    if not numbers:
        return None
    if len(tokens) == 3 and len(numbers) == 3:
        first, second, third = map(int, numbers)
        if len(numbers[0]) == 4:
            return Label("day", first, second, third)
        return Label("either", third, first, second) if len(numbers[2]) in (2, 4) and min(first, second) <= 12 else None
    words = [token for token in tokens if not token.isdecimal()]
    if len(numbers) == 2 and len(words) == 1 and words[0] in _MONTHS:
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return Label("day", int(year), _MONTHS[words[0]], int(day)) if len(year) in (2, 4) else None
    if len(numbers) == 2 and words == ["yr"] and numbers[0] == numbers[1]:  # 1970 [YR1970]
        return Label("year", int(numbers[0]))
    for digits in (4, 2) if words else (4,):
        for year, rest in ((tokens[0], tokens[1:]), (tokens[-1], tokens[:-1])):
            if year.isdecimal() and len(year) == digits and (part := _part(rest)):
                return Label(part[0], int(year), part[1])
    return None


def _part(tokens: list[str]) -> tuple[Kind, int] | None:
    if len(tokens) == 1:
        (token,) = tokens
        if token.isdecimal():
            return ("numbered", int(token)) if 1 <= int(token) <= 12 else None
        if token in _MONTHS:
            return "month", _MONTHS[token]
        if token.removeprefix("q") in _ROMAN:
            return "quarter", _ROMAN[token.removeprefix("q")]
    if len(tokens) == 2:
        if all(token in _MONTHS for token in tokens) or all(map(str.isdecimal, tokens)):  # Jan-Mar, 1-3
            first, last = (_MONTHS.get(token) or int(token) for token in tokens)
            return ("quarter", last // 3) if last in (3, 6, 9, 12) and last - first == 2 else None
        for word, count in (tokens, tokens[::-1]):
            number = int(count) if count.isdecimal() else _ROMAN.get(count, 0)
            for kind, (most, words) in _PART_WORDS.items():
                if word in words.split("|") and 1 <= number <= most:
                    return kind, number
    return None
