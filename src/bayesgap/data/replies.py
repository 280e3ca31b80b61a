"""What a service may send in place of the table asked for: a place in a queue, prose, or only a part of it."""

import csv
import io
import re
import time
from itertools import islice, product

from bayesgap.data.cells import parse_number
from bayesgap.data.download import UnavailableError, excerpt, get
from bayesgap.data.labels import name_key
from bayesgap.errors import listed

# The pause between two questions doubles up to the longest.
FIRST_POLL_SECONDS, LONGEST_POLL_SECONDS, QUEUE_SECONDS = 1.0, 15.0, 600.0

_TICKET = re.compile(rb"(?s)<(?:\w+:)?queued\b.*?<(?:\w+:)?id>\s*([\w-]+)\s*<")
_STATE = re.compile(rb"\b(SUBMITTED|PROCESSING|AVAILABLE|EXPIRED|UNKNOWN_REQUEST|ERROR)\b")
_PERIOD_HEADINGS = ("timeperiod", "observationdate", "date", "period")


def after_queue(reply: bytes, address: str) -> bytes:
    """Eurostat answers large requests, and any from a busy client, with a ticket whose state is to be polled."""
    if not (reply.lstrip(b"\xef\xbb\xbf \r\n").startswith(b"<") and (found := _TICKET.search(reply[:5000]))):
        return reply
    ticket, pause, deadline = found[1].decode(), FIRST_POLL_SECONDS, time.monotonic() + QUEUE_SECONDS
    while time.monotonic() < deadline:
        time.sleep(pause)
        answer = get(f"{address}/1.0/async/status/{ticket}", {}, {})
        state = match[1].decode() if (match := _STATE.search(answer)) else excerpt(answer)[:100]
        if state == "AVAILABLE":
            return get(f"{address}/1.0/async/data/{ticket}", {}, {})
        if state not in ("SUBMITTED", "PROCESSING"):
            raise UnavailableError(f"The service queued the request, and then gave it up ({state}). Try again later.")
        pause = min(2 * pause, LONGEST_POLL_SECONDS)
    raise UnavailableError(
        f"The service has queued the request, and not answered it in {QUEUE_SECONDS:g} seconds. Try again later."
    )


def check_table(content: bytes) -> None:
    """Raises unless it is a whole table of periods and values."""
    if content.lstrip(b"\xef\xbb\xbf \t\r\n")[:1] in (b"<", b"{"):
        raise UnavailableError(
            f"The reply is a page and no table ({excerpt(content):.200}). "
            "Check the name, and that no proxy is asking for a login."
        )
    header, rows = _rows(content)
    if header and not any(name_key(heading) in _PERIOD_HEADINGS for heading in header):
        raise UnavailableError(
            f"The reply is no table of periods and values ({excerpt(content):.200}). Try again later."
        )
    if any(len(row) != len(header) for row in rows):
        raise UnavailableError("The reply breaks off, or has other text among its rows. Try again later.")
    if not _with_values(header, rows):
        raise UnavailableError("The service has no values under that name. Check each part of it.")


def narrowed_key(content: bytes, key: str, notes: list[str]) -> str | None:
    """Warns of what a key such as DEU+FRA asks for and does not get. Gives the codes of a lone series."""
    asked = [
        list(dict.fromkeys(place.upper().split("+"))) for place in key.rpartition("/")[2].split(".") if "+" in place
    ]
    if not asked:
        return None
    header, rows = _rows(content)
    rows = _with_values(header, rows)
    if header[0] == "series_code":  # DBnomics has the dimensions only there.
        rows = [row[0].split(".") for row in rows]
    columns = [[cell.partition(":")[0].upper() for cell in column] for column in zip(*rows, strict=False)]
    answered = []
    for codes in asked:
        if not (fitting := [column for column in columns if set(column) <= set(codes)]):
            notes.append(f"The reply does not show which of {listed(codes)} it holds. Check its series.")
            return None
        answered.append(max(fitting, key=lambda column: len(set(column))))
        columns.remove(answered[-1])
    found = set(zip(*answered, strict=True))
    present = [list(dict.fromkeys(column)) for column in answered]
    absent = [code for codes, there in zip(asked, present, strict=True) for code in codes if code not in there]
    absent += islice((".".join(codes) for codes in product(*present) if codes not in found), 1000)
    if absent:
        notes.append(f"The service has no values for {listed(absent, 30)}. Check those codes; the rest was read.")
    return ".".join(found.pop()) if len(found) == 1 else None


def _rows(content: bytes) -> tuple[list[str], list[list[str]]]:
    try:
        rows = list(filter(None, csv.reader(io.StringIO(content.decode("utf-8-sig", "replace").strip(), newline=""))))
    except csv.Error:
        raise UnavailableError("The reply is no table. Try again later.") from None
    return (rows[0], rows[1:]) if rows else ([], [])


def _with_values(header: list[str], rows: list[list[str]]) -> list[list[str]]:
    """FRED calls its last column after the series."""
    column = next((n for n, heading in enumerate(header) if name_key(heading) in ("obsvalue", "value")), -1)
    return [row for row in rows if parse_number(row[column])]
