"""The spellings of one date. What a label leaves open, such as the order in 01/04/1970, its column settles."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from bayesgap.data.languages import folded, likeliest_languages, month_named, pieces, vocabulary

Kind = Literal["year", "half", "quarter", "month", "span", "numbered", "day", "either"]
MONTHS_IN = {"year": 12, "half": 6, "quarter": 3}


class Label(NamedTuple):
    """A date as written. A year under 100 lacks its century, and a part of a year that stands alone has the year 0.

    `part` counts halves, quarters or months. A "numbered" label (1970:2) does not say whether quarters or months;
    in an "either" label (01/04/1970) `part` and `day` are in the order written, and may have to be swapped.
    A "span" (Jan-Jun) ends in the month `part` and begins in the month `day`. `minute` counts those since midnight.
    `fiscal` marks a fiscal year, and says whether `year` is that of its "start" (2015-16) or of its "end" (FY16).
    """

    kind: Kind
    year: int
    part: int = 1
    day: int = 1
    minute: int = 0
    fiscal: str = ""

    @property
    def first_month(self) -> int:
        return self.day if self.kind == "span" else (self.part - 1) * MONTHS_IN.get(self.kind, 1) + 1

    @property
    def months(self) -> int:
        """How many it lasts."""
        return (self.part - self.day) % 12 + 1 if self.kind == "span" else MONTHS_IN.get(self.kind, 1)


class Spelling(NamedTuple):
    """What only the labels together can tell of each."""

    languages: frozenset[str] = frozenset()
    roman_months: bool = False  # III is March, and not the third quarter
    run_together: bool = False  # T197 is the first quarter of 1997, and not a code


_ROMAN = dict(
    zip(("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii"), range(1, 13), strict=True)
)
_CYRILLIC_LOOKALIKES = str.maketrans("іх", "ix")
# The letters that codes use in any language. The words come from `vocabulary`.
_MARKERS = {
    **dict.fromkeys(("q", "qr", "qtr", "qrt", "quart", "t", "k"), "quarter"),
    **dict.fromkeys(("m", "mm", "mo", "month", "monat"), "month"),
    **dict.fromkeys(("h", "s", "half", "sem", "semester", "semestre", "полугодие"), "half"),
}
# Babel has no ordinals in words.
_ORDINALS = (
    r"first|prim(er|ero|eiro|o)|premier|erstes|первыи",
    r"second[o]?|segundo|deuxieme|zweites|второи",
    r"third|ter(cer|cero|ceiro|zo)|troisieme|drittes|третии",
    r"fourth|[cq]uarto|quatrieme|viertes|четвертыи",
)
_ORDINAL_WORD = re.compile("|".join(f"(?P<n{number}>{words})" for number, words in enumerate(_ORDINALS, 1)))
_ORDINAL_ENDING = re.compile(r"(?<=\d)\.?(st|nd|rd|th|er|eme|ème|e|o|do|ro|to)\b")
_CLOCK = re.compile(r"(?<=\d)[t ]\s*(\d{1,2}):(\d\d)(?::\d\d(?:\.\d+)?)?\s*([ap]m)?\s*(?:z|utc|gmt|[+-]\d\d:?\d\d)?$")
_SUPERSCRIPT = re.compile("[¹²³⁰-⁾ᵃ-ᶻʰ-ʸ]+")
_BRACKET = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_FOOTNOTE = re.compile(
    r"[*†‡#]+|(?<![^\d\s.])[a-hj-uwyz]{1,2} ?[/)](?!\w)|\s\d\d?/$|\d\)$|\s/\d$|/[a-hpr]$|(?<=\d)jj00$"
    r"|(?:(?<=[\d\s.])|(?<=\b[iv])|(?<=\bi[iv])|(?<=\biii))(?:[perf]|pr|[abr]e|prel[a-z]*|prov[a-z]*|est|rev)\b\.?"
)
FISCAL_WORDS = re.compile(r"(?:(?<![a-z])|(?<=q))f\.?y(?![a-z])|(?:fiscal|financial)[ _]?years?|a[nñ]o fiscal|年度")
_TWO_YEARS = re.compile(r"(?<!\d)(?=((\d{4}|\d\d) ?[/\u2010-\u2015-] ?(\d{4}|\d\d))(?!\d))")
# Spellings whose punctuation carries the meaning, and the same in plain pieces.
_REWRITTEN = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"(\d+) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일]", r"\1-\2-\3"),
        (r"上半[年期]|상반기", " h1"),
        (r"下半[年期]|하반기", " h2"),
        (r"(?<=\d{4}) m\. ", " "),  # Lithuanian for "year"
        (r"^(i{1,3}|iv)(?=[tq]\d)", r"\1 "),
        (r"^('?(?:\d{4}|\d\d)[. 년-]+|)([1-4]) ?/ ?4$", r"\1 q\2"),
        (r"([1-4]) ?/ ?4 ?분기", r" q\1"),
        (r"^([1-4])/4[. ]+(\d{4})$", r"q\1 \2"),
        (r"^(\d{4})[/. ] ?(0?\d|1[0-2]) ?- ?(0?\d|1[0-2])\.?$", r"\1 m \2-\3"),
        (r"^([qtk]|qr)0?([1-4])([12]\d{3})$", r"q\2 \3"),
        (r"^(m|mo|mm)(\d\d?)([12]\d{3})$", r"m\2 \3"),
        (r"\bq(?=(?:i{1,3}|iv)\b)", "q "),
    )
]
_PLAIN_NUMBER = re.compile(r"-?\d+(?:[.,]\d+)?(?:[eE][+-]\d+)?|-?\d{1,3}(?:,\d{3})+\.\d+").fullmatch
RUN_TOGETHER = re.compile(r"[qtk](\d)(\d\d)", re.IGNORECASE)
_NOT_IN_A_DATE = re.compile(r"[%=+<>$€£&@?!{}]|^[-−.,]")
# A year of two digits that may be Thai, or that of an era. And months as in 10-12月, which are no year.
_NO_CENTURY = re.compile(r"[\u0e00-\u0e7f年]|^\d\d? ?[-~] ?\d\d? ?[月월]")
_DATE_WORD = re.compile(
    r"(obs(ervation)?|ref(erence)?|sas|fiscal|financial)?"
    r"(dates?|time|timeperiod|timestamp|datetime|periods?|perioden?|periodos?|year|quarter|qtr|month|yearquarter"
    r"|datum|zeit|zeitraum|jahr|quartal|monat|annee|trimestre|mois|fecha|ano|anno|mes|data)|obs"
)


def name_key(name: str) -> str:
    """What is left of a name without letter case, accents, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", folded(name))


@lru_cache(maxsize=2**12)
def is_date_heading(name: str) -> bool:
    return _DATE_WORD.fullmatch(name_key(name)) is not None


def heads_parts(name: str) -> bool:
    """Whether a heading is the word for a quarter or a month in some language."""
    word = "".join(pieces(name))
    return word in ("q", "m") or (not (word.isascii() and len(word) < 3) and word in vocabulary().units)


def spelling_of(texts: Iterable[str]) -> Spelling:
    short = {text for text in set(texts) if len(text) <= 60 and not _PLAIN_NUMBER(text)}
    beside_digits, alone = set[str](), set[str]()
    for text in short:
        found = [piece for piece in pieces(text) if not piece.isdecimal()]
        words = beside_digits if len(found) < len(pieces(text)) else alone
        words.update(found, map("".join, pairwise(found)))
    numerals = {_ROMAN.get(word.translate(_CYRILLIC_LOOKALIKES), 0) for word in beside_digits | alone}
    languages = frozenset[str]()
    if words := {word for word in beside_digits | alone if word not in _MARKERS and word not in _ROMAN}:
        languages = likeliest_languages(words)
        # A word or two, such as the code of a country, is a month in one language or another.
        named = {word for word in words if month_named(word, languages)}
        if len(named) < 3 and named.isdisjoint(beside_digits):
            languages = frozenset()
    quarters = {match[1] for text in short if (match := RUN_TOGETHER.fullmatch(text))}
    return Spelling(languages, len(numerals - {0, 1, 2, 3, 4}) > 1, quarters == set("1234"))


def parse_labels(texts: Iterable[str], spelling: Spelling) -> dict[str, Label]:
    """By text, the dates of one column. There 2004/05 is a fiscal year if every such label runs into the next year."""
    labels = {text: label for text in set(texts) if (label := parse_label(text, spelling))}
    doubtful = [label for label in labels.values() if label.kind == "numbered" or label.fiscal]
    if len(doubtful) < 2 or not all(label.fiscal or label.part == (label.year + 1) % 100 for label in doubtful):
        return labels
    return {
        text: Label("year", label.year, fiscal="start") if label.kind == "numbered" and not label.fiscal else label
        for text, label in labels.items()
    }


@lru_cache(maxsize=2**16)
def parse_label(text: str, spelling: Spelling | None = None) -> Label | None:
    """The date that the text spells, if it spells one."""
    if not 4 <= len(text) <= 60 or not re.search(r"\d\d", text):
        return None
    if _PLAIN_NUMBER(text):
        return _checked(_from_number(text.replace(",", ".")))
    spelling = spelling or spelling_of([text])
    clock = _CLOCK.search(text := text.lower().strip())
    text = _plain(_CLOCK.sub("", text), spelling)
    if _NOT_IN_A_DATE.search(text):
        return None
    if _PLAIN_NUMBER(text):
        label = _from_number(text.replace(",", "."))
    else:
        label = _fiscal(text, spelling) or _from_pieces(_meaningful(text, spelling), spelling)
    if label is None or not (1000 <= label.year <= 9999 or (label.year < 100 and not _NO_CENTURY.search(text))):
        return None
    if clock and label.kind in ("day", "either"):
        hour = int(clock[1]) % 12 + 12 * (clock[3] == "pm") if clock[3] else int(clock[1])
        label = label._replace(minute=60 * hour + int(clock[2]))
    return _checked(label)


def _checked(label: Label | None) -> Label | None:
    most_parts = 31 if label and label.kind == "either" else 12
    return label if label and 1 <= label.part <= most_parts and 1 <= label.day <= 31 else None


@lru_cache(maxsize=2**14)
def parse_part(text: str, spelling: Spelling | None = None) -> Label | None:
    """The part of a year that a cell names: Q1, 1st quarter, IV, März, M03, Jan-Jun, or a bare number."""
    if not 0 < len(text) <= 40 or (len(text) > 2 and _PLAIN_NUMBER(text)):
        return None
    spelling = spelling or spelling_of([text])
    text = _plain(text.lower(), spelling)
    if _NOT_IN_A_DATE.search(text) or re.fullmatch(r"\d+[.,]\d+", text):
        return None
    if not (found := _meaningful(text, spelling)) and len(text) > 2 and text.isalpha():  # the word "year"
        return _between(1, 12, "month")
    return _part(found, spelling)


def may_hold_part(text: str, spelling: Spelling) -> bool:
    """A quick look that spares parsing the words of thousands of names. Bare numbers do not count."""
    return (
        not text.isascii()
        or bool(re.search(r"\d[-/]\d", text))
        or any(
            word in _MARKERS or word in _ROMAN or word in vocabulary().markers or _month(word, spelling)
            for word in pieces(text)
        )
    )


def _plain(text: str, spelling: Spelling) -> str:
    """Without footnote marks, and with its punctuation meaning no more than a space does."""

    def unless_remark(bracket: re.Match[str]) -> str:
        inside = bracket[1] or bracket[2] or ""
        if re.fullmatch(r"\d\d?|yr\d{4}", inside):
            return " "
        return f" {inside} " if re.search(r"\d", inside) or _part(_meaningful(inside, spelling), spelling) else " "

    text = unicodedata.normalize("NFKC", _SUPERSCRIPT.sub("", text))
    text = _FOOTNOTE.sub(" ", _BRACKET.sub(unless_remark, _ORDINAL_ENDING.sub(" ", text)).strip()).strip()
    if spelling.run_together and (match := RUN_TOGETHER.fullmatch(text)):
        return f"q{match[1]} {match[2]}"
    for pattern, plain in _REWRITTEN:
        text = pattern.sub(plain, text)
    return text


def _meaningful(text: str, spelling: Spelling) -> list[str]:
    """The pieces, with the words of a phrase joined and those like "of" and "year" left out."""
    found = list(pieces(text))
    if all(piece.isdecimal() or piece in _MARKERS or piece in _ROMAN for piece in found):
        return found
    words, kept = vocabulary(), []
    while found:
        length = next((n for n in (3, 2) if n <= len(found) and "".join(found[:n]) in words.phrases), 1)
        word, found = "".join(found[:length]), found[length:]
        if ordinal := _ORDINAL_WORD.fullmatch(word):
            kept.append(str(ordinal.lastgroup)[1])
        elif (numeral := word.translate(_CYRILLIC_LOOKALIKES)) in _ROMAN:
            kept.append(numeral)
        elif month_named(word, spelling.languages) or not (word in words.fillers or word in ("de", "del", "of", "to")):
            kept.append(word)
    return kept


def _fiscal(text: str, spelling: Spelling) -> Label | None:
    """FY2005, 2019/20 or 2004-2005, with any part of it."""
    marked, rest = FISCAL_WORDS.search(text), FISCAL_WORDS.sub(" ", text)
    for span, first, second in _TWO_YEARS.findall(rest):
        if int(second) not in (int(first) + 1, (int(first) + 1) % 100):
            continue
        if not (others := _meaningful(rest.replace(span, " "), spelling)):
            is_month = len(first) == 2 or 1 <= int(second) <= 12
            return Label("year", int(first), fiscal="start") if marked or not is_month else None
        part = _part(others, spelling)
        if part and part.kind != "numbered" and (marked or len(first) == 4 or part.kind == "quarter"):
            return part._replace(year=int(first), fiscal="start")
    if not marked:
        return None
    found = _meaningful(rest, spelling)
    if len(found) == 1 and found[0].isdecimal() and len(found[0]) in (2, 4):
        return Label("year", int(found[0]), fiscal=fiscal_naming(text))
    label = _from_pieces(found, spelling)
    return label._replace(fiscal=fiscal_naming(text)) if label and label.kind not in ("day", "either") else None


def fiscal_naming(text: str) -> str:
    """Japan calls a fiscal year after its start. India, Australia, the United States and most others use its end."""
    return "start" if "年度" in text else "end"


def _from_number(text: str) -> Label | None:
    """1970, 19701, 197001, 19700131, and years with a fraction such as 1970.25 or 1970.2."""
    whole, _, fraction = text.partition(".")
    if not (whole + fraction).isdecimal() or len(whole) not in (4, 5, 6, 8) or not 1000 <= int(whole[:4]) <= 2999:
        return None
    year = int(whole[:4])
    if fraction.strip("0"):
        return Label("numbered", year, int(fraction)) if len(whole) == 4 and len(fraction) <= 2 else None
    if len(whole) == 8:
        return Label("day", year, int(whole[4:6]), int(whole[6:]))
    return Label("year", year) if len(whole) == 4 else Label("numbered", year, int(whole[4:]))


def _from_pieces(found: list[str], spelling: Spelling) -> Label | None:
    numbers = [piece for piece in found if piece.isdecimal()]
    words = [piece for piece in found if not piece.isdecimal()]
    if not numbers:
        return None
    if len(found) == 1:
        return Label("year", int(found[0])) if len(found[0]) == 4 and int(found[0]) >= 1000 else None
    if len(found) == 3 and not words:
        first, second, third = map(int, numbers)
        if len(numbers[0]) == 4:
            return Label("day", first, second, third)
        return Label("either", third, first, second) if len(numbers[2]) in (2, 4) and min(first, second) <= 12 else None
    if len(numbers) == 2 and len(words) == 1 and (month := _month(words[0], spelling)):
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
        return Label("day", int(year), month, int(day)) if len(year) in (2, 4) else None
    for digits in (4, 2) if words else (4,):
        for year, rest in ((found[0], found[1:]), (found[-1], found[:-1])):
            if year.isdecimal() and len(year) == digits and (part := _part(rest, spelling)):
                return part._replace(year=int(year))
    return None


def _month(word: str, spelling: Spelling) -> int | None:
    if word in _ROMAN:
        return _ROMAN[word] if spelling.roman_months else None
    return None if word.isdecimal() or word in _MARKERS else month_named(word, spelling.languages)


def _part(found: Sequence[str], spelling: Spelling) -> Label | None:
    if not 0 < len(found) <= 6:
        return None
    if part := _single_part(found, spelling):
        return part
    # The same said twice, as in "01 January", "1月 Jan" or "Q1 (Apr-Jun)". Months say more than a count does.
    for cut in range(1, len(found)):
        one, other = _single_part(found[:cut], spelling), _single_part(found[cut:], spelling)
        if one and other:
            one, other = sorted((one, other), key=lambda each: (each.kind == "span", each.kind != "numbered"))
            agree = one.part == other.part and one.kind in ("numbered", other.kind)
            if agree or (one.kind == "quarter" and other.kind == "span" and other.months == 3):
                return other
    return None


def _single_part(found: Sequence[str], spelling: Spelling) -> Label | None:
    months = [month for word in found if (month := _month(word, spelling))]
    if len(months) == len(found):
        consecutive = all((later - earlier) % 12 == 1 for earlier, later in pairwise(months))
        return _between(months[0], months[-1], "month") if len(months) < 3 or consecutive else None
    counts = [int(word) if word.isdecimal() else _ROMAN[word] for word in found if word.isdecimal() or word in _ROMAN]
    words = [word for word in found if not word.isdecimal() and word not in _ROMAN]
    if not counts:
        number = vocabulary().quarters.get(words[0]) if len(words) == 1 and words[0] not in _MARKERS else None
        return Label("quarter", 0, number) if number else None
    kinds = {_MARKERS.get(word) or vocabulary().markers.get(word) for word in words}
    if kinds == {None} and len(found) == 2 and found[0] in ("3", "6", "9", "12") and found[1] in vocabulary().units:
        return _between(1, counts[0], "month")  # "9 months"
    if len(counts) > 2 or len(kinds) > 1 or None in kinds or len(words) > 2 or max(map(len, found)) > 30:
        return None
    if len(found) == 3 and found[1] in words and len(counts) == 2:  # sector 2, Q3
        return None
    if kinds:
        return _between(counts[0], counts[-1], kinds.pop())
    if all(word in _ROMAN for word in found):
        return _between(counts[0], counts[-1], "quarter")
    if len(counts) == 1:
        return Label("numbered", 0, counts[0]) if 1 <= counts[0] <= 12 else None
    ranges = all(map(str.isdecimal, found)) and counts[0] != counts[1]
    return _between(counts[0], counts[1], "month") if ranges else None


def _between(first: int, last: int, kind: str | None) -> Label | None:
    """The halves, quarters or months from one count to another."""
    length = MONTHS_IN.get(kind or "", 1)
    if not (1 <= first <= 12 // length and 1 <= last <= 12 // length):
        return None
    if first != last:
        return Label("span", 0, last * length, (first - 1) * length + 1)
    return Label("half" if length == 6 else "quarter" if length == 3 else "month", 0, first)
