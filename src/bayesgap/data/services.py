"""Data by name: the addresses and replies of the services behind `fred:GDPC1` and its like."""

import csv
import io
import json
import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from bayesgap.data.download import UnavailableError, download
from bayesgap.data.replies import after_queue, check_table, narrowed_key
from bayesgap.errors import DataError


class Service(NamedTuple):
    """`pattern` is what follows the colon. `table` turns a reply into CSV."""

    address: str
    pattern: str
    example: str
    route: str
    query: Mapping[str, str]
    table: Callable[[bytes], bytes] = bytes


class SeriesAddress(NamedTuple):
    service: str
    key: str

    def __str__(self) -> str:
        return f"{self.service}:{self.key}"


def _from_json(rows: Callable[[Any], Iterable[list[Any]]]) -> Callable[[bytes], bytes]:
    def table(reply: bytes) -> bytes:
        text = io.StringIO()
        try:
            csv.writer(text).writerows(rows(json.loads(reply)))
        except DataError:
            raise
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise UnavailableError(
                "The reply is not in the form that the service documents. Download a file from it instead."
            ) from error
        return text.getvalue().encode()

    return table


def _fred_rows(reply: Any) -> Iterable[list[Any]]:
    return [["date", "value"], *([each["date"], each["value"]] for each in reply["observations"])]


def _dbnomics_rows(reply: Any) -> Iterable[list[Any]]:
    found = reply["series"]["docs"]
    if reply["series"].get("num_found", 0) > len(found):
        raise DataError(f"The name fits {reply['series']['num_found']} series, more than one reply holds. Narrow it.")
    yield ["series_code", "series_name", "period", "value"]
    for each in found:
        for period, value in zip(each["period"], each["value"], strict=True):
            yield [each["series_code"], each.get("series_name", ""), period, value]


_FLOW_AND_KEY = r"[\w.,@-]+/[\w.+@$-]+"
SERVICES = {
    "fred": Service("https://fred.stlouisfed.org", r"\w+", "GDPC1", "/graph/fredgraph.csv", {"id": "{key}"}),
    "eurostat": Service(
        "https://ec.europa.eu/eurostat/api/dissemination",
        _FLOW_AND_KEY,
        "namq_10_gdp/Q.CLV10_MEUR.SCA.B1GQ.DE",
        "/sdmx/2.1/data/{key}",
        {"format": "SDMX-CSV"},
    ),
    "ecb": Service(
        "https://data-api.ecb.europa.eu",
        _FLOW_AND_KEY,
        "EXR/Q.USD.EUR.SP00.A",
        "/service/data/{key}",
        {"format": "csvdata"},
    ),
    "oecd": Service(
        "https://sdmx.oecd.org",
        _FLOW_AND_KEY,
        "AGENCY,DATASET,VERSION/KEY",
        "/public/rest/data/{key}",
        {"format": "csvfilewithlabels"},
    ),
    "dbnomics": Service(
        "https://api.db.nomics.world",
        r"[\w-]+/[\w.:@,-]+/[\w.+@-]+",
        "AMECO/ZUTN/EA19.1.0.0.0.ZUTN",
        "/v22/series/{key}",
        {"observations": "1"},
        _from_json(_dbnomics_rows),
    ),
}
# FRED's documented interface, which needs a key. Without one, the address of its pages' download button serves.
_FRED_API = SERVICES["fred"]._replace(
    address="https://api.stlouisfed.org",
    route="/fred/series/observations",
    query={"series_id": "{key}", "file_type": "json"},
    table=_from_json(_fred_rows),
)


def source_named(path: str | os.PathLike[str]) -> SeriesAddress | None:
    """None for anything but the name of a source. A file of that very name comes first."""
    service, colon, key = Path(path).as_posix().partition(":")
    return (
        SeriesAddress(service.lower(), key)
        if colon and service.lower() in SERVICES and not os.path.lexists(path)
        else None
    )


def fetch(source: SeriesAddress, refresh: bool, notes: list[str]) -> tuple[bytes, str]:
    """The source as a table in CSV, and what to call its series if it has only one."""
    service, key, secret = SERVICES[source.service], source.key, {}
    if source.service == "fred" and (api_key := os.environ.get("FRED_API_KEY")):
        service, secret = _FRED_API, {"api_key": api_key}
    if source.service == "ecb" and "/" not in key:
        key = key.replace(".", "/", 1)  # as the ECB's own pages write a key
    # Dots alone would lead to another place on the server.
    if not re.fullmatch(service.pattern, key, re.ASCII) or not all(part.strip(".") for part in key.split("/")):
        raise DataError(f"That is no name at this service. Write it like {source.service}:{service.example}.")
    address = os.environ.get(f"BAYESGAP_{source.service.upper()}_URL", service.address).rstrip("/")
    query = {name: value.format(key=key) for name, value in service.query.items()}

    def table(reply: bytes) -> bytes:
        return service.table(after_queue(reply, address) if source.service == "eurostat" else reply)

    route = service.route.format(key=quote(key, "/,@+:"))
    content = download(address + route, query, secret, table, check_table, refresh, notes)
    return content, narrowed_key(content, key, notes) or source.key
