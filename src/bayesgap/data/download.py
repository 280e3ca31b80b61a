"""The one place that touches the network: a download with time-outs, retries and a cache."""

import hashlib
import re
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from urllib.parse import urlsplit

from bayesgap import __version__
from bayesgap.data.limits import check_file_size
from bayesgap.errors import BayesgapError, DataError, Note
from bayesgap.files import cache_folder, write_files

FRESH_SECONDS = 6 * 3600
# To connect, to wait for the next bytes, and for the whole of a reply.
CONNECT_SECONDS, READ_SECONDS, WHOLE_SECONDS = 10.0, 60.0, 600.0
# The pause doubles after each try. A service that asks for a longer one than this is not waited for.
TRIES, FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 4, 1.0, 30.0

_PASSING = (429, 500, 502, 503, 504)
_CURES = {
    400: "Check each part of the name.",
    401: "It wants a login or a valid key.",
    403: "It refuses this client or network.",
    404: "It has no series of that name. Check each part of it.",
    407: "The proxy wants a login. Put that into HTTPS_PROXY.",
    413: "The request is too large. Name fewer series.",
    429: "There were too many requests. Wait, and name several series in one key.",
}


class _UnavailableError(DataError):
    """A failure that may pass. `pause` is how long the service asked to be left alone."""

    pause = 0.0


def download(
    address: str,
    query: Mapping[str, str],
    secret: Mapping[str, str],
    table: Callable[[bytes], bytes],
    refresh: bool,
    notes: list[str],
) -> bytes:
    """`table` of the reply. The `secret` part of the query is never stored or shown."""
    folder, kept, fetched = cache_folder(), None, 0.0
    name = hashlib.sha256(repr((address, sorted(query.items()))).encode()).hexdigest()[:32] + ".csv"
    with suppress(OSError):
        if folder is not None:
            fetched, kept = (folder / "downloads" / name).stat().st_mtime, (folder / "downloads" / name).read_bytes()
    if kept and not refresh and 0 <= time.time() - fetched < FRESH_SECONDS:
        notes.append(Note(f"It was downloaded on {_when(fetched)}. --refresh fetches it again."))
        return kept
    try:
        content = table(_with_retries(address, query, secret))
    except _UnavailableError as error:
        if not kept or refresh:
            raise DataError(str(error)) from None
        notes.append(f"{error} So the copy of {_when(fetched)} is used, which may be out of date.")
        return kept
    with suppress(BayesgapError):
        if folder is not None:
            write_files(folder / "downloads", {name: content})
    notes.append(Note(f"It was downloaded on {_when(time.time())}."))
    return content


def _with_retries(address: str, query: Mapping[str, str], secret: Mapping[str, str]) -> bytes:
    for number in range(TRIES - 1):
        try:
            return _get(address, query, secret)
        except _UnavailableError as error:
            if error.pause > LONGEST_PAUSE_SECONDS:
                raise
            time.sleep(max(error.pause, FIRST_PAUSE_SECONDS * 2**number))
    return _get(address, query, secret)


def _get(address: str, query: Mapping[str, str], secret: Mapping[str, str]) -> bytes:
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
        raise _UnavailableError(f"The proxy does not lead to {host}. Check HTTPS_PROXY.") from None
    except requests.Timeout:
        raise _UnavailableError(f"{host} did not answer in time. Try again later.") from None
    except requests.RequestException:
        raise _UnavailableError(
            f"{host} cannot be reached, or broke off. Check the connection, and set HTTPS_PROXY if you need a proxy."
        ) from None
    if reply.status_code in (200, 204):
        return bytes(content)
    said = " ".join(re.sub(r"<[^>]*>", " ", content[:4000].decode(errors="replace")).split())
    for value in secret.values():
        said = said.replace(value, "…")
    text = f"{host} answered with status {reply.status_code}" + f" ({said:.200})" * bool(said)
    text += f". {_CURES.get(reply.status_code, 'Try again later.')}"
    if reply.status_code not in _PASSING:
        raise DataError(text)
    error, asked = _UnavailableError(text), reply.headers.get("Retry-After", "")
    error.pause = float(asked) if asked.isdecimal() else 0.0
    raise error


def _when(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%d at %H:%M UTC")
