"""Messages as a page gives them, to readers who will never run a command."""

import re

from bayesgap.charts.names import plain_name

_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z'-])")
_FOR_THE_OPERATOR = re.compile(r"(?<![\w-])--[a-z]|\w\(\)|call the column|a log (posterior|likelihood)")
_NAME = re.compile(r"(?<![\w./])'?([a-z][a-z0-9]*(?:_[a-z0-9]+)+|nairu)\b(?![./]\w)'?")
_IN_THE_LIKELIHOOD = re.compile(r"'(\w+)' enters the likelihood")
_ROLE_IN_ITS_OWN_COLUMN = re.compile(r"\b(\w+) = \1(?=,|$)")


def for_readers(text: object) -> str:
    """With names in plain words, and without sentences on flags, functions or likelihoods. It may come out empty."""
    sentences = _SENTENCE_END.split(str(text))
    # Without its first sentence, the rest of a message would refer to nothing.
    if _FOR_THE_OPERATOR.search(sentences[0]):
        return ""
    kept = " ".join(each for each in sentences if not _FOR_THE_OPERATOR.search(each))
    kept = _IN_THE_LIKELIHOOD.sub(r"\1 is used", kept)
    worded = _NAME.sub(lambda match: plain_name(match[1]), _ROLE_IN_ITS_OWN_COLUMN.sub(r"\1", kept))
    return worded[:1].upper() + worded[1:] if str(text).startswith("'") else worded
