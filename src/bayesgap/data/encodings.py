"""Bytes to text. A file that is not Unicode does not name its code page, so the likeliest one is taken, and said."""

import codecs
import re
import unicodedata
from contextlib import suppress

from bayesgap.data.languages import likeliest_languages, month_named, pieces, vocabulary
from bayesgap.errors import DataError, OptionError

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
# Of those that fit equally well the first is taken. Korean comes before Chinese, as which it always reads too.
_CODE_PAGES = {
    "cp1252": "Windows-1252",
    "cp949": "Korean (cp949)",
    "cp932": "Japanese (cp932)",
    "gb18030": "simplified Chinese (gb18030)",
    "cp950": "traditional Chinese (cp950)",
    "cp1251": "Cyrillic (cp1251)",
    "koi8-r": "Cyrillic (koi8-r)",
    "cp866": "Cyrillic (cp866)",
    "cp874": "Thai (cp874)",
    "cp1250": "Central European (cp1250)",
    "cp1254": "Turkish (cp1254)",
    "cp1257": "Baltic (cp1257)",
}
# Each national standard has its everyday characters in blocks of their own, beside its punctuation.
_EVERYDAY = {
    "cp949": re.compile(rb"[\xa1-\xa3\xb0-\xc8][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x87-\x98]."),
    "gb18030": re.compile(rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa2\xa4-\xc6]."),
}
# Doubled consonants and the rarer vowels and finals, which Chinese has all over when it is read as Korean.
_RARE_HANGUL = re.compile(
    "[\u1101\u1104\u1108\u110a\u110d\u1164\u116b\u1170\u11a9\u11aa\u11ac-\u11ae\u11b0-\u11b6\u11b9-\u11bb\u11bd-\u11c2]"
)
_FREQUENT_CYRILLIC = set("оеаинтсрвлкмдпуяыіь")
_SAMPLE_BYTES = 500_000
_WORD = re.compile(r"[A-Za-z]*(?:[^\x00-\x7f\s][A-Za-z]*)+")


def decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if content.startswith(mark)), None)
    start = content[:2000]
    if not marked and not encoding and 3 * start.count(0) > len(start):
        marked = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(marked or encoding or "utf-8")
    except LookupError:
        raise OptionError(f"There is no encoding '{encoding}'. Use one such as utf-8, cp1252 or shift-jis.") from None
    except UnicodeError as error:
        if marked or encoding:
            raise DataError(
                f"It is not valid {marked or encoding}. Save it as UTF-8, or name its --encoding."
            ) from error
        text = content.decode(errors="replace")
        if len(text) - len(text.encode("ascii", "ignore")) > 4 * text.count("\ufffd"):
            notes.append("It is UTF-8 with some damaged characters, shown as \ufffd. If not, name its --encoding.")
            return text.rstrip("\x00\x1a")
        page = _likeliest_code_page(content)
        text = content.decode(page, errors="replace")
        notes.append(f"It is not UTF-8 and was read as {_CODE_PAGES[page]}. If names look wrong, name its --encoding.")
    return text.rstrip("\x00\x1a")


def _likeliest_code_page(content: bytes) -> str:
    """General detectors need prose. A table has a few words, so its months and quarters count most."""
    # No code page has these bytes as the second of a pair.
    cells = re.split(rb'[\n\r\t,;"]+', content[:_SAMPLE_BYTES])
    if len(content) > _SAMPLE_BYTES:
        cells.pop()  # It may end inside a character.
    sample = b"\n".join([cell for cell in dict.fromkeys(cells) if not cell.isascii()][:300])
    scores = {"cp1252": 0.0}
    for page in _CODE_PAGES:
        with suppress(UnicodeError):
            text = sample.decode(page)
            words = _WORD.findall(text)
            sound = sum(len(word) * _plausibility(word, page) for word in words) / max(1, sum(map(len, words)))
            scores[page] = sound + _calendar_words(text) / 4
    return max(scores, key=scores.__getitem__)


def _calendar_words(text: str) -> int:
    found = set(pieces(text))
    words = {word for word in found if len(word) > 2}
    languages = likeliest_languages(words)
    beside_counts = {word for word in found if not word.isascii() and word in vocabulary().markers}
    months = sum(month_named(word, languages) is not None for word in words)
    return (months if months > 2 else 0) + len(beside_counts) + bool(re.search(r"\d[年년]", text))


def _plausibility(word: str, page: str) -> float:
    """From 0 to 1, how much a word that is not plain ASCII looks like one of the code page's languages."""
    foreign = [letter for letter in word if not letter.isascii()]
    if page in _EVERYDAY:
        everyday = sum(bool(_EVERYDAY[page].fullmatch(letter.encode(page, "replace"))) for letter in foreign)
        if page == "cp949" and _RARE_HANGUL.search(unicodedata.normalize("NFD", word)):
            everyday -= 1
        inside_latin = len(foreign) < 3 and re.search("[a-z]", word)
        return 0 if inside_latin else everyday / len(foreign)
    letters = [letter for letter in foreign if unicodedata.category(letter)[0] in "LM"]
    if not letters:
        return float(len(foreign) < 3)
    script = unicodedata.name(letters[0]).split()[0]
    if len(foreign) - len(letters) > (script == "LATIN") + 1:
        return 0
    if script in ("LATIN", "MASCULINE", "FEMININE", "MICRO"):
        return float(len(word) < 2 or (len(foreign) <= 0.7 * len(word) and not re.search("[^\x00-\x7f]{4}", word)))
    if len(foreign) < len(word):
        return 0
    if script == "THAI":
        return 0.9 * sum(letter in "กขคงจชณดตถทนบปผพภมยรลวศษสหอะัาำิีึืุูเแโใไ็่้์" for letter in word) / len(word)
    usual_case = word.islower() or word.istitle()
    frequent = sum(letter in _FREQUENT_CYRILLIC for letter in word.lower()) / len(word)
    return min(0.98, 0.3 + 0.8 * frequent) * (1 if usual_case else 0.9 if word.isupper() else 0.3)
