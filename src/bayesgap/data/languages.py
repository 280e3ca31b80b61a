"""The words of the calendar in the world's official languages, from the Unicode CLDR as Babel ships it."""

import hashlib
import json
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from bayesgap.files import read_cached, write_cached

# Regions whose months differ from those of their language.
_REGIONAL = ("ar_DZ", "ar_MA", "ar_SY", "de_AT", "es_PE", "eu", "gl")
# What statistical offices write and the CLDR does not have.
_OTHER_MONTHS = {"de": {"mrz": 3, "maerz": 3}, "id": {"pebruari": 2, "agt": 8, "ags": 8, "agst": 8, "nopember": 11}}
_OTHER_QUARTERS = (
    "triwulan",
    "triw",
    "trw",
    "tw",
    "trimestru",
    "vierteljahr",
    "vj",
    "ceyregi",
    "тримесечие",
    "الربع",
    "ч",
)
_OTHER_YEARS = ("anul", "yr", "cy", "гг", "р", "yili", "พศ")
# Not \w, which would cut Thai and Hindi words at their vowel signs.
_PIECE = re.compile(r"\d+|[^\d\s!-/:-@\[-`{-~\u00a0-\u00bf\u2010-\u2027\u2212\u3001\u3002\u301c]+")
_COUNT = re.compile(r"\d+|i{1,3}|iv")
_HAN_NUMBER = re.compile("(十?)([一二三四五六七八九]?)(?<=[一二三四五六七八九十])(?=[-至~季月])")
_HAN_PARTICLES = re.compile("[年년第제至\u200c-\u200f]|(?<=[月iv])[期份末]")


class Vocabulary(NamedTuple):
    """Words as `pieces` gives them. One that is written in several pieces is joined, and listed in `phrases` too."""

    months: dict[str, dict[str, int]]  # by word, the month that it names in each language
    quarters: dict[str, int]  # names that have no digit, as in Arabic
    markers: dict[str, str]  # the word beside a count, and whether it means "quarter" or "month"
    units: Collection[str]  # the nouns for a quarter and a month, as they head a column
    fillers: Collection[str]  # "year", "AD" and the endings of ordinals
    phrases: Collection[str]


def folded(text: str) -> str:
    """The text in lower case and without accents."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


@lru_cache(maxsize=2**14)
def pieces(text: str) -> tuple[str, ...]:
    """The numbers and the folded words of a text. A lone letter keeps its accent, as Turkish Ç is a quarter."""
    if text.isascii():
        return tuple(_PIECE.findall(text.lower()))
    text = _HAN_NUMBER.sub(_in_digits, unicodedata.normalize("NFKC", text).lower())
    found = _PIECE.findall(_HAN_PARTICLES.sub(" ", text))
    return tuple(piece if len(piece) == 1 else folded(piece).replace("ı", "i") for piece in found)


def _in_digits(match: re.Match[str]) -> str:
    return str(sum(int(unicodedata.numeric(sign)) for sign in match[0])) if match[0] else ""


def likeliest_languages(words: Collection[str]) -> frozenset[str]:
    """Those in which most of the words are months. One word cannot tell: `listopad` is October only in Croatian."""
    months = vocabulary().months
    counts = Counter(language for word in words for language in months.get(word, ()))
    most = max(counts.values(), default=0)
    return frozenset(language for language, count in counts.items() if count == most)


def month_named(word: str, languages: frozenset[str]) -> int | None:
    """The month on which these languages agree, or else the English one."""
    meanings = vocabulary().months.get(word, {})
    found = {month for language, month in meanings.items() if language in languages}
    return found.pop() if len(found) == 1 else meanings.get("en")


@cache
def vocabulary() -> Vocabulary:
    """Opening a hundred languages takes most of a second, so what they give is kept in the cache folder."""
    from babel import __version__

    name = f"{hashlib.sha256(Path(__file__).read_bytes() + __version__.encode()).hexdigest()[:16]}.json"
    with suppress(ValueError, TypeError):
        if kept := read_cached("languages", name):
            return _with_sets(Vocabulary(*json.loads(kept[0])))
    words = _from_cldr()
    write_cached("languages", name, json.dumps(words))
    return _with_sets(words)


def _with_sets(words: Vocabulary) -> Vocabulary:
    return words._replace(units=set(words.units), fillers=set(words.fillers), phrases=set(words.phrases))


def _from_cldr() -> Vocabulary:
    months: dict[str, dict[str, int]] = {}
    quarters: dict[str, int] = {}
    markers = dict.fromkeys(map(folded, _OTHER_QUARTERS), "quarter")
    units, fillers, phrases = set[str](), set(_OTHER_YEARS), {"พศ"}

    def joined(parts: Collection[str]) -> str:
        if len(parts) > 1:
            phrases.add("".join(parts))
        return "".join(parts)

    for language, locale in _locales():
        names = dict(_OTHER_MONTHS.get(language, {}))
        for kind, table in (("month", locale.months), ("quarter", locale.quarters)):
            for context, width in product(("format", "stand-alone"), ("wide", "abbreviated")):
                spelt = {number: pieces(name) for number, name in table[context][width].items()}
                if len({tuple(filter(_COUNT.fullmatch, each)) for each in spelt.values()}) < len(spelt):
                    (names if kind == "month" else quarters).update({joined(each): n for n, each in spelt.items()})
                    continue
                words = [[word for word in each if not _COUNT.fullmatch(word)] for each in spelt.values()]
                marker = max((word for word in words[0] if all(word in each for each in words)), key=len, default="")
                fillers.update(word for each in words for word in each if word != marker)
                if len(marker) > 1 or not marker.isascii():  # Series are often called c1 or r1.
                    markers.setdefault(marker, kind)
        for word, number in _with_abbreviations(names).items():
            months.setdefault(word, {})[language] = number
        fillers.update(joined(pieces(name)) for name in (*_unit_names(locale, "year"), locale.eras["abbreviated"][1]))
        units.update(joined(pieces(name)) for unit in ("quarter", "month") for name in _unit_names(locale, unit))
    fillers -= {*markers, *units, *"ivxqtkmhs"}
    return Vocabulary(months, quarters, markers, sorted(units | set(markers)), sorted(fillers), sorted(phrases))


def _locales() -> Iterator[tuple[str, Any]]:
    from babel import Locale, localedata
    from babel.core import get_global

    official = {
        language
        for spoken in get_global("territory_languages").values()
        for language, facts in spoken.items()
        if facts["official_status"] in ("official", "de_facto_official")
    }
    return ((name, Locale.parse(name)) for name in sorted({*official, *_REGIONAL}) if localedata.exists(name))


def _unit_names(locale: Any, unit: str) -> set[str]:
    """The word for a unit of time in each of its grammatical forms."""
    from babel.units import format_unit

    amounts = (format_unit(count, f"duration-{unit}", "long", locale=locale) for count in (1, 2, 5))
    return {re.sub(r"\d", "", amount) for amount in amounts}


def _with_abbreviations(names: dict[str, int]) -> dict[str, int]:
    """Also any first three letters or more, unless two months share them, as juin and juillet do."""
    starts: dict[str, set[int]] = {}
    for name, number in names.items():
        for length in range(3, len(name)):
            starts.setdefault(name[:length], set()).add(number)
    return {start: numbers.pop() for start, numbers in starts.items() if len(numbers) == 1} | names
