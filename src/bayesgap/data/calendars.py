"""Years that are counted otherwise: the eras of Japan and Taiwan, and the Buddhist, Persian and Islamic calendars."""

import datetime as dt
import re
import unicodedata
from collections.abc import Collection

from bayesgap.data.labels import Label
from bayesgap.errors import DataError, Note

# The year before each era's first. Babel has only the Gregorian calendar of the CLDR.
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018, "民國": 1911, "民国": 1911}
_ERAS |= {"showa": 1925, "heisei": 1988, "reiwa": 2018}
_INITIALS = {"s": "昭和", "h": "平成", "r": "令和", "昭": "昭和", "平": "平成", "令": "令和"}
_OF_AN_ERA = re.compile(
    rf"(?:中華)?({'|'.join(_ERAS)}|[{''.join(_INITIALS)}])? ?(\d{{1,3}}|元)(?!\d)(.*)", re.IGNORECASE
)
_TAIWANESE = re.compile(r"1[0-2]\d ?(年|[QM]\d\d?$)")
_ERA_SIGN = re.compile(rf"(?im)(?:^|[(（])(?:中華)?(?:{'|'.join(_ERAS)}|[{''.join(_INITIALS)}][\d元]+[年.]|[㍻㍼㋿])")
_YEAR_AGAIN = re.compile(rf"\((\d{{4}}|({'|'.join(_ERAS)}|[SHR])[\d元]+)(年度?)?\)")
_ETHIOPIAN = re.compile(r"(\d{4}) ?(?:E\.C\b|EFY)|EFY ?(\d{4})")
_BUDDHIST_LEAD = 543


def with_gregorian_years(texts: list[str], notes: list[str]) -> list[str]:
    """A column with 平成27年 or Taiwan's 104Q1 as 2015. An era is often named only where it, or the table, begins."""
    distinct = set(texts)
    era = _ERAS["民國"] if any(map(_TAIWANESE.match, distinct)) else None
    if era is None and not _ERA_SIGN.search("\n".join(distinct)):
        return texts
    rewritten, count, alone = list(texts), 0, False
    example = ""
    for row, text in enumerate(texts):
        if re.match(r"\d{4}", plain := _YEAR_AGAIN.sub("", unicodedata.normalize("NFKC", text))):
            rewritten[row] = plain
        if not (match := _OF_AN_ERA.fullmatch(plain)):
            continue
        name, number, rest = (match[1] or "").lower(), 1 if match[2] == "元" else int(match[2]), match[3]
        if name in _ERAS or (name and re.match(r"年|\.\d", rest)):
            era = _ERAS[_INITIALS.get(name, name)]
        elif name or not (re.match(r" ?(年|[QM]\d)", rest) or (alone and not rest and abs(number - count) == 1)):
            continue
        if era is not None:
            rewritten[row], count, alone = f"{era + number}{rest}", number, rest.strip() in ("", "年", "年度")
            example = f"{text} is in {era + number}"
    if example:
        notes.append(Note(f"Its years are those of a Japanese or Taiwanese era, so that {example}."))
    return rewritten


def in_gregorian_years(labels: list[Label], notes: list[str]) -> list[Label]:
    """Years of four digits that no economic data have in the Gregorian calendar."""
    first, last = min(label.year for label in labels), max(label.year for label in labels)
    if first >= 2450 and last <= 2650:
        notes.append(
            f"The years {first} to {last} were taken to be Buddhist, as in Thailand, and were read as "
            f"{first - _BUDDHIST_LEAD} to {last - _BUDDHIST_LEAD}."
        )
        return [label._replace(year=label.year - _BUDDHIST_LEAD) for label in labels]
    if first >= 1300 and last <= 1480:
        raise DataError(
            f"The years {first} to {last} are not Gregorian. If they are Persian, {first} began in late March "
            f"{first + 621}: give the earliest period with --dates, such as {first + 621}Q2 for that year's first "
            "quarter. Years of the lunar Hijri calendar are shorter, and cannot be used."
        )
    if first > dt.date.today().year + 15:
        notes.append(
            f"The years {first} to {last} all lie in the future. If they are those of another calendar, "
            "give the earliest period with --dates."
        )
    return labels


def refuse_other_years(labels: Collection[Label], headings: str) -> None:
    """Years that look Gregorian, unless one reads the headings: Ethiopia's, and 89Q1 among Chinese or Thai words."""
    if any(int(match[1] or match[2]) == label.year for match in _ETHIOPIAN.finditer(headings) for label in labels):
        raise DataError("Its years are Ethiopian. Give the earliest period with --dates, like 1992Q3.")
    years = {label.year for label in labels}
    if (
        min(years) > dt.date.today().year % 100
        and max(years) < 100
        and re.search("[\u0e01-\u0e5b\u4e00-\u9fff]", headings)
    ):
        first = min(years)
        raise DataError(
            f"Its year {first} may be {1900 + first}, or {_ERAS['民國'] + first} as Taiwan counts, or of another "
            "calendar. Give the earliest period with --dates, like 1992Q1."
        )
