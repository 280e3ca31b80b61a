"""Sources, against a server on loopback that replays the services' forms of reply. No real host is ever asked."""

import json
import os
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest
from typer.testing import CliRunner

import bayesgap as bg
from bayesgap.commands.app import app
from bayesgap.data import download, replies
from bayesgap.data.services import SERVICES

QUARTERS = ["2020-Q1", "2020-Q2", "2020-Q3", "2020-Q4"]
VALUES = [100.5, 101.25, 99.0, 102.0]
DATES = ["2020-01-01", "2020-04-01", "2020-07-01", "2020-10-01"]


def table(header, row, periods=QUARTERS):
    return "\n".join([header, *(row.format(*pair) for pair in zip(periods, VALUES, strict=True))])


FRED = table("observation_date,GDPC1", "{},{}", DATES)
DOCUMENT = {
    "series_code": "Q.DE",
    "series_name": "Germany, GDP",
    "period": [*QUARTERS, "2021-Q1"],
    "value": [*VALUES, "NA"],
}
REPLIES = {
    "fred:GDPC1": ("/graph/fredgraph.csv?id=GDPC1", FRED),
    "eurostat:namq_10_gdp/Q.CLV10_MEUR.SCA.B1GQ.DE": (
        "/sdmx/2.1/data/namq_10_gdp/Q.CLV10_MEUR.SCA.B1GQ.DE?format=SDMX-CSV",
        table(
            "DATAFLOW,LAST UPDATE,freq,unit,s_adj,na_item,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
            "ESTAT:NAMQ_10_GDP(1.0),21/06/23 11:00:00,Q,CLV10_MEUR,SCA,B1GQ,DE,{},{},p",
        ),
    ),
    "ecb:EXR.Q.USD.EUR.SP00.A": (
        "/service/data/EXR/Q.USD.EUR.SP00.A?format=csvdata",
        table(
            "KEY,FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE,UNIT_MULT",
            "EXR.Q.USD.EUR.SP00.A,Q,USD,{},{},A,4,US dollar/Euro,0",
        ),
    ),
    "oecd:OECD.SDD.NAD,DSD_A@DF_B,1.0/Q..DEU": (
        "/public/rest/data/OECD.SDD.NAD,DSD_A@DF_B,1.0/Q..DEU?format=csvfilewithlabels",
        table(
            "STRUCTURE,STRUCTURE_ID,STRUCTURE_NAME,ACTION,REF_AREA,Reference area,TIME_PERIOD,Time "
            "period,OBS_VALUE,Observation value,UNIT_MULT,Unit multiplier,BASE_PER,Base period",
            "DATAFLOW,OECD.SDD.NAD:DSD_A@DF_B(1.0),Accounts,I,DEU,Germany,{},,{},,6,Millions,2015,",
        ),
    ),
    "dbnomics:A/B/Q.DE": (
        "/v22/series/A/B/Q.DE?observations=1",
        json.dumps({"series": {"docs": [DOCUMENT], "num_found": 1}}),
    ),
}


@pytest.fixture
def server(monkeypatch, tmp_path):
    """It gives its `replies` in turn, the last one for ever, and lists what it was `asked`."""
    state = SimpleNamespace(replies=[(200, FRED)], asked=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.asked.append(self.path)
            status, body, *headers = state.replies[min(len(state.asked), len(state.replies)) - 1]
            if status is None:
                return time.sleep(body)
            self.send_response(status)
            for name, value in ({"Content-Length": len(body.encode())} | dict(headers)).items():
                self.send_header(name, str(value))
            self.end_headers()
            return self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        state.address = f"http://127.0.0.1:{http.server_port}"
        for name in [name for name in os.environ if name.lower().endswith("_proxy") or name == "FRED_API_KEY"]:
            monkeypatch.delenv(name)
        for name in SERVICES:
            monkeypatch.setenv(f"BAYESGAP_{name.upper()}_URL", state.address)
        monkeypatch.setenv("BAYESGAP_CACHE", str(tmp_path))
        monkeypatch.setattr(download, "FIRST_PAUSE_SECONDS", 0.0)
        monkeypatch.setattr(replies, "FIRST_POLL_SECONDS", 0.0)
        yield state
        http.shutdown()


@pytest.mark.parametrize("source", REPLIES)
def test_each_service_is_asked_in_its_own_form_and_only_once(server, source):
    server.replies = [(200, REPLIES[source][1])]
    for _ in range(2):
        frame = bg.read(source)
        assert frame.dropna().to_dict("list") == {source.partition(":")[2]: VALUES} and str(frame.index[0]) == "2020Q1"
    assert server.asked == [REPLIES[source][0]] and "--refresh" in frame.attrs["notes"][0]
    assert CliRunner().invoke(app, ["data", source, "--refresh"]).exit_code == 0 and len(server.asked) == 2


def test_a_key_for_fred_is_sent_but_never_shown_or_stored(server, monkeypatch, tmp_path):
    monkeypatch.setenv("FRED_API_KEY", "hush")
    observations = [{"date": date, "value": str(value)} for date, value in zip(DATES, [".", *VALUES[1:]], strict=True)]
    server.replies = [(400, "The key hush is not registered"), (200, json.dumps({"observations": observations}))]
    with pytest.raises(bg.DataError, match="not registered") as caught:
        bg.read("fred:GDPC1")
    assert list(bg.read("fred:GDPC1")["GDPC1"].dropna()) == VALUES[1:]
    assert server.asked[0] == "/fred/series/observations?series_id=GDPC1&file_type=json&api_key=hush"
    assert "hush" not in str(caught.value) + "".join(f"{file}{file.read_text()}" for file in tmp_path.rglob("*.csv"))


def test_passing_failures_are_tried_again_and_then_an_old_copy_serves_with_a_warning(server, monkeypatch):
    monkeypatch.setattr(download, "READ_SECONDS", 0.2)
    server.replies = [(503, ""), (None, 0.4), (200, FRED[:30], ("Content-Length", 999)), (200, FRED), (500, "")]
    assert list(bg.read("fred:GDPC1")["GDPC1"]) == VALUES
    monkeypatch.setattr(download, "FRESH_SECONDS", 0)
    assert "may be out of date" in bg.read("fred:GDPC1").attrs["notes"][0] and len(server.asked) == 8
    with pytest.raises(bg.DataError, match="status 500"):
        bg.read("fred:GDPC1", refresh=True)


@pytest.mark.parametrize(
    ("source", "reply", "cause"),
    [
        ("ecb:EXR/Q.X", (404, "No results found."), "no series of that name"),
        ("oecd:A,B/Q.X", (429, "", ("Retry-After", 3600)), "too many requests"),
        ("eurostat:a/Q.X", (413, ""), "Name fewer"),
        ("oecd:A,B/Q.X", (429, "You have exceeded the number of requests"), "up to an hour"),
        ("oecd:A,B/Q.X", (429, "", ("Retry-After", "Fri, 31 Dec 2100 23:59:59 GMT")), "not to be called before"),
        ("oecd:A,B/Q.X", (422, "Not enough key values in query, expecting 13 got 2"), "expecting 13.*each dimension"),
        ("fred:X", (200, "<!DOCTYPE html><p>Log in"), "no table"),
        ("ecb:EXR/Q.X", (200, ""), "no values"),
        ("dbnomics:A/B/C", (200, "[]"), "not in the form"),
        ("dbnomics:A/B/C", (200, json.dumps({"series": {"docs": [DOCUMENT], "num_found": 1200}})), "1200 series"),
    ],
)
def test_a_refusal_names_its_cause_and_is_neither_repeated_nor_kept(server, tmp_path, source, reply, cause):
    server.replies = [reply]
    with pytest.raises(bg.DataError, match=cause):
        bg.read(source)
    assert len(server.asked) == 1 and not list(tmp_path.rglob("*.csv"))


def test_nothing_is_asked_for_a_file_or_a_wrong_name(server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("fred:", "fred:A&id=B", "eurostat:namq_10_gdp", "ecb:EXR/..", "dbnomics:A/B"):
        with pytest.raises(bg.DataError, match="Write it like"):
            bg.read(name)
    (tmp_path / "fred:MINE").write_text(FRED)
    assert list(bg.read("fred:MINE")) == ["GDPC1"] and not server.asked


def test_a_proxy_from_the_environment_is_used(server, monkeypatch):
    monkeypatch.setenv("http_proxy", server.address)
    bg.read("fred:GDPC1")
    assert server.asked == [server.address + REPLIES["fred:GDPC1"][0]]


def sdmx(*series):
    rows = [
        f"X,Q,{codes},{period},{value},A" for codes in series for period, value in zip(QUARTERS, VALUES, strict=True)
    ]
    return "\n".join(["DATAFLOW,FREQ,REF_AREA,ITEM,TIME_PERIOD,OBS_VALUE,OBS_STATUS", *rows])


@pytest.mark.parametrize(
    ("key", "series", "names", "absent"),
    [
        ("Q.DEU+FRA+GER.GDP", ["DEU,GDP", "FRA,GDP"], ["DEU", "FRA"], "GER."),
        ("Q.GER+FRA+ITL.GDP", ["FRA,GDP"], ["FRA"], "GER, ITL."),
        ("Q.DEU+FRA.GDP+U", ["DEU,GDP", "DEU,U", "FRA,GDP"], ["DEU.GDP", "DEU.U", "FRA.GDP"], "FRA.U."),
        ("Q.deu+fra.GDP", ["DEU,GDP", "FRA,GDP"], ["DEU", "FRA"], None),
    ],
)
def test_a_partial_answer_is_named_also_from_the_cache(server, key, series, names, absent):
    server.replies = [(200, sdmx(*series))]
    for _ in range(2):
        frame = bg.read(f"oecd:A,B/{key}")
        lacking = [note.split("no values for ")[1].split(" Check")[0] for note in frame.attrs["notes"][1:]]
        assert list(frame) == names and lacking == ([absent] if absent else [])


@pytest.mark.parametrize(
    "bad",
    [
        "You have exceeded the number of requests.\nPlease contact us, or wait 60 minutes.",
        "<html>\n<p>Maintenance",
        sdmx("DEU,GDP")[:-12],
        sdmx(),
    ],
)
def test_a_bad_reply_never_replaces_a_good_copy(server, monkeypatch, tmp_path, bad):
    server.replies = [(200, sdmx("DEU,GDP")), (200, bad)]
    good = bg.read("oecd:A,B/Q.DEU.GDP")
    with pytest.raises(bg.DataError, match="Without refresh="):
        bg.read("oecd:A,B/Q.DEU.GDP", refresh=True)
    assert bg.read("oecd:A,B/Q.DEU.GDP").equals(good) and len(server.asked) == 2
    monkeypatch.setattr(download, "FRESH_SECONDS", 0)
    older = bg.read("oecd:A,B/Q.DEU.GDP")
    assert older.equals(good) and "may be out of date" in older.attrs["notes"][0]


def test_a_bad_copy_in_the_cache_is_fetched_again(server, tmp_path):
    bg.read("fred:GDPC1")
    next(tmp_path.rglob("*.csv")).write_text("Too many\nrequests")
    assert list(bg.read("fred:GDPC1")["GDPC1"]) == VALUES and len(server.asked) == 2


def test_a_queued_request_is_polled_until_it_is_answered(server):
    queued = "<env:Envelope><ns0:syncResponse><queued><id>98de-05ea</id><status>SUBMITTED</status></queued>"
    states = [(200, f"<ns1:status>{state}</ns1:status>") for state in ("PROCESSING", "AVAILABLE", "EXPIRED")]
    server.replies = [(200, queued), *states[:2], (200, sdmx("DE,GDP")), (200, queued), states[2]]
    assert list(bg.read("eurostat:a/Q.DE.GDP").iloc[:, 0]) == VALUES
    assert server.asked[1:] == [*["/1.0/async/status/98de-05ea"] * 2, "/1.0/async/data/98de-05ea"]
    with pytest.raises(bg.DataError, match="EXPIRED"):
        bg.read("eurostat:a/Q.FR.GDP")


def test_a_short_wait_that_is_asked_for_as_a_date_is_kept(server, monkeypatch):
    pauses = []
    monkeypatch.setattr(download.time, "sleep", pauses.append)
    monkeypatch.setattr(BaseHTTPRequestHandler, "date_time_string", lambda _: "Mon, 01 Jan 2024 10:00:00 GMT")
    server.replies = [(429, "", ("Retry-After", "Mon, 01 Jan 2024 10:00:20 GMT")), (200, FRED)]
    assert list(bg.read("fred:GDPC1")["GDPC1"]) == VALUES and pauses == [20]
