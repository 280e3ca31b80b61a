"""The one place that touches the network: a download with time-outs, retries and a cache."""

import hashlib
import math
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from urllib.parse import urlsplit

from bayesgap import __version__
from bayesgap.data.limits import check_file_size
from bayesgap.errors import DataError, Note
from bayesgap.files import read_cached, write_cached

FRESH_SECONDS = 6 * 3600
# To connect, to wait for the next bytes, and for the whole of a reply.
CONNECT_SECONDS, READ_SECONDS, WHOLE_SECONDS = 10.0, 60.0, 600.0
# The pause doubles after each try. A service that asks for a longer one than this is not waited for.
TRIES, FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 4, 1.0, 30.0

_LONGEST_WAIT_SHOWN = 365 * 86400.0
_TOO_MANY = 429
_PASSING = (408, _TOO_MANY, 500, 502, 503, 504)
_CURES = {
    401: "It wants a login or a valid key.",
    403: "It refuses this client or network.",
    404: "It has no series of that name. Check each part of it.",
    407: "The proxy wants a login. Put that into HTTPS_PROXY.",
    413: "The request is too large. Name fewer series.",
    414: "The name is too long. Name fewer series.",
    422: "The key does not fit the dataset. Give it a place for each dimension, with dots between them.",
    _TOO_MANY: "There were too many requests. Wait, for up to an hour, and name several series in one key.",
}


class UnavailableError(DataError):
    """A failure that may pass. `pause` is how long the service wants to be left alone."""

    pause = 0.0


def download(
    address: str,
    query: Mapping[str, str],
    secret: Mapping[str, str],
    table: Callable[[bytes], bytes],
    check: Callable[[bytes], None],
    refresh: bool,
    notes: list[str],
) -> bytes:
    """`table` of the reply, which is kept only if it passes the `check`. The `secret` is never stored or shown."""
    name = hashlib.sha256(repr((address, sorted(query.items()))).encode()).hexdigest()[:32] + ".csv"
    kept, fetched = None, 0.0
    with suppress(OSError, DataError):
        if found := read_cached("downloads", name):
            check(found[0])
            kept, fetched = found[0], found[1].stat().st_mtime
    if kept and not refresh and 0 <= time.time() - fetched < FRESH_SECONDS:
        notes.append(Note(f"It was downloaded on {_when(fetched)}. --refresh fetches it again."))
        return kept
    try:
        content = table(get(address, query, secret))
        check(content)
    except UnavailableError as error:
        cause = _without(secret, str(error))
        if not kept or refresh:
            copy = f" Without --refresh, the copy of {_when(fetched)} can be used." if kept else ""
            raise DataError(cause + copy) from None
        notes.append(f"{cause} So the copy of {_when(fetched)} is used, which may be out of date.")
        return kept
    write_cached("downloads", name, content)
    notes.append(Note(f"It was downloaded on {_when(time.time())}."))
    return content


def get(address: str, query: Mapping[str, str], secret: Mapping[str, str]) -> bytes:
    for number in range(TRIES - 1):
        try:
            return _get_once(address, query, secret)
        except UnavailableError as error:
            if error.pause > LONGEST_PAUSE_SECONDS:
                raise
            time.sleep(max(error.pause, FIRST_PAUSE_SECONDS * 2**number))
    return _get_once(address, query, secret)


def excerpt(reply: bytes) -> str:
    """The words of a reply, for a message."""
    return " ".join(re.sub(r"<[^>]*>", " ", reply[:4000].decode(errors="replace")).split())


def _get_once(address: str, query: Mapping[str, str], secret: Mapping[str, str]) -> bytes:
    """requests takes proxies and certificates from the environment. Its own errors would show the secret."""
    import requests

    host, content, deadline = urlsplit(address).hostname, bytearray(), time.monotonic() + WHOLE_SECONDS
    headers, timeout = {"User-Agent": f"bayesgap/{__version__}"}, (CONNECT_SECONDS, READ_SECONDS)
    try:
        with requests.get(address, {**query, **secret}, headers=headers, timeout=timeout, stream=True) as reply:
            for piece in reply.iter_content(1 << 16):
                content += piece
                check_file_size(len(content))
                if time.monotonic() > deadline:
                    raise DataError(f"{host} took over {WHOLE_SECONDS:g} seconds to send it. Name fewer series.")
    except requests.exceptions.SSLError:
        raise DataError(
            f"The certificate of {host} cannot be verified. Behind a company's proxy, set REQUESTS_CA_BUNDLE."
        ) from None
    except requests.exceptions.ProxyError:
        raise UnavailableError(f"The proxy does not lead to {host}. Check HTTPS_PROXY.") from None
    except requests.Timeout:
        raise UnavailableError(f"{host} did not answer in time. Try again later.") from None
    except requests.RequestException:
        raise UnavailableError(
            f"{host} cannot be reached, or broke off. Check the connection, and set HTTPS_PROXY if you need a proxy."
        ) from None
    if reply.status_code in (200, 204):
        return bytes(content)
    status, said = reply.status_code, _without(secret, excerpt(bytes(content)))
    cure = _CURES.get(
        status, "Try again later." if status >= 500 or status in _PASSING else "Check each part of the name."
    )
    text = (
        f"{host} answered with status {status} ({said:.200}). {cure}"
        if said
        else f"{host} answered with status {status}. {cure}"
    )
    if status < 500 and status not in _PASSING:
        raise DataError(text)
    pause = _seconds_asked(reply.headers.get("Retry-After", ""), reply.headers.get("Date", ""))
    if pause is not None and pause > LONGEST_PAUSE_SECONDS:
        text += f" It asks not to be called before {_when(time.time() + pause)}."
    error = UnavailableError(text)
    if pause is not None:
        error.pause = pause
    elif status == _TOO_MANY or status not in _PASSING:  # A limit lasts longer than our pauses, and each try counts.
        error.pause = math.inf
    raise error


def _seconds_asked(retry_after: str, now: str) -> float | None:
    """Retry-After is a number of seconds, or a date on the server's own clock."""
    if retry_after.strip().isdecimal():
        return min(float(retry_after), _LONGEST_WAIT_SHOWN)
    until = _timestamp(retry_after)
    return None if until is None else min(max(0.0, until - (_timestamp(now) or time.time())), _LONGEST_WAIT_SHOWN)


def _timestamp(text: str) -> float | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def _without(secret: Mapping[str, str], text: str) -> str:
    for value in secret.values():
        text = text.replace(value, "…")
    return text


def _when(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%d at %H:%M UTC")
