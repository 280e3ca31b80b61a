"""The names of series and states, for readers who do not know the models."""

_NAMES = {
    "inflation_change": "the change in inflation",
    "drift": "trend growth",
    "capacity": "capacity utilisation",
    "dummies": "dated events",
    "one_offs": "one-offs",
}
_ACRONYMS = {"nairu": "NAIRU", "nawru": "NAWRU", "tfp": "TFP"}


def plain_name(name: str) -> str:
    if name.startswith("sd_"):
        return f"the size of the {plain_name(name[3:])} shock"
    return _NAMES.get(name) or " ".join(_ACRONYMS.get(word, word) for word in name.split("_"))


def as_label(name: str) -> str:
    """To stand alone, as in a legend."""
    text = plain_name(name).removeprefix("the ")
    return text[:1].upper() + text[1:]
