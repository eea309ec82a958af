import gzip
import hashlib
import json
import logging
from datetime import UTC, datetime

import pytest

from fetch_server import (
    API,
    BULK,
    CENSUS,
    EIA861,
    FORCING,
    HISTORY,
    SUBREGION_BULK,
    Reply,
    cut_after,
    instead,
    serving,
    zipped,
)
from foretell import __version__
from foretell.settings.loading import load_settings
from foretell.sources.demand.eia930 import read_demand, read_recent_demand
from foretell.sources.fetching.cache import open_cache
from foretell.sources.geography.population import read_population
from foretell.territory import load_territory
from foretell.weather.finding import find_weather
from weather_builders import ba_rows

KEY = "made+up/key0123456789"
TABLE = b"Balancing Authority,UTC Time at End of Hour,Demand (MW)\nPJM,01/31/2019 1:00:00 AM,90\n"
SUBREGIONS = TABLE.replace(b"Authority,", b"Authority,Sub-Region,").replace(b"PJM,", b"PJM,DOM,")


def publish_bulk(server, *years):
    for year in years:
        for half in ("Jan_Jun", "Jul_Dec"):
            server.files[BULK.format(year, half)] = TABLE
            if year >= 2019:
                server.files[SUBREGION_BULK.format(year, half)] = SUBREGIONS


def monthly_records(year):
    return [
        {"period": f"{year}-{month:02}-01T0{hour}", "respondent": ba, "type": "D", "value": "7"}
        for month in range(1, 13)
        for ba in ("PJM", "ERCO")
        for hour in range(3)
    ]


def test_bulk_files_are_fetched_for_the_settings_years_and_then_cached(server, cli, tmp_path):
    (tmp_path / "foretell.yaml").write_text("model: {train_years: [2015], test_years: [2019]}\n")
    publish_bulk(server, 2015, 2019)
    assert cli("fetch", "eia930").exit_code == 0
    assert sorted(request.path for request in server.requests) == sorted(list(server.files)[1:])
    assert read_demand(load_settings().inputs.demand)["PJM"].tolist() == [90]
    record = json.loads((tmp_path / "downloads/downloads.json").read_text())
    assert record["format_version"] == 1
    hashes = {hashlib.sha256(table).hexdigest() for table in (TABLE, SUBREGIONS)}
    assert {entry["sha256"] for entry in record["files"].values()} == hashes

    def requests_by(*options):
        server.requests.clear()
        assert cli("fetch", "eia930", *options).exit_code == 0
        return len(server.requests)

    assert requests_by() == 0
    (tmp_path / "downloads/eia930/EIA930_BALANCE_2019_Jan_Jun.csv").write_text("damaged")
    assert requests_by() == 1
    assert requests_by("--refresh") == 5
    (tmp_path / "downloads/downloads.json").write_text("[")
    assert requests_by() == 5
    assert load_settings().inputs.demand == (tmp_path / "downloads/eia930",)


def test_recent_years_and_subregions_leave_the_training_demand_alone(server, cli, tmp_path):
    publish_bulk(server, 2019, 2024)
    result = cli("fetch", "eia930", "--year", 2024)
    assert (result.exit_code, "set model.train_years" in result.output) == (0, True)
    inputs = load_settings().inputs
    assert not inputs.demand
    assert list(read_recent_demand(inputs.recent_demand)) == ["PJM", "PJM-DOM"]

    assert cli("fetch", "eia930", "--year", 2019, "--year", 2024).exit_code == 0
    (folder,) = load_settings().inputs.demand
    assert [file.name[:19] for file in folder.iterdir()] == ["EIA930_BALANCE_2019"] * 2

    with (tmp_path / "foretell.yaml").open("a") as settings:
        settings.write("model: {train_years: [2019], test_years: [2024]}\n")
    server.requests.clear()
    assert cli("fetch", "eia930").exit_code == 0
    assert (len(list(folder.iterdir())), server.requests) == (4, [])


def test_absent_subregion_files_are_noted_and_the_bas_still_come(server, cli):
    publish_bulk(server, 2018)
    result = cli("fetch", "eia930", "--year", 2018)
    assert (result.exit_code, "no subregion demand for 2018 Jul_Dec" in result.output) == (0, True)
    assert load_settings().inputs.demand and not load_settings().inputs.recent_demand


def test_every_request_names_the_version(server, cli):
    cli("fetch", "census")
    assert server.requests[0].headers["User-Agent"] == f"foretell/{__version__}"


def test_the_running_half_year_is_fetched_every_time(server, cli):
    year = datetime.now(UTC).year
    publish_bulk(server, year)
    cli("fetch", "eia930", "--year", year)
    running = server.requests[-1].path
    server.requests.clear()
    cli("fetch", "eia930", "--year", year)
    assert server.requests[-1].path == running


def test_a_half_year_that_is_not_out_yet_is_no_failure(server, cli):
    year = datetime.now(UTC).year
    publish_bulk(server, year - 1, year)
    del server.files[BULK.format(year, "Jan_Jun" if datetime.now(UTC).month < 7 else "Jul_Dec")]
    result = cli("fetch", "eia930", "--year", year - 1, "--year", year)
    assert (result.exit_code, f"no file for {year}" in result.output) == (0, True)
    assert load_settings().inputs.recent_demand
    assert cli("fetch", "eia930", "--year", year - 2).exit_code == 1


def test_the_latest_vintage_of_the_census_is_fetched(server, cli, tmp_path):
    for span in ((2010, 2020), (2020, 2023), (2020, 2024)):
        server.files[CENSUS.format(*span)] = b"SUMLEV"
    assert cli("fetch", "census").exit_code == 0
    server.files[CENSUS.format(2020, 2025)] = b"SUMLEV"
    assert cli("fetch", "census").exit_code == 0
    names = sorted(path.name for path in (tmp_path / "downloads/census").iterdir())
    assert names == [f"co-est{year}-alldata.csv" for year in (2020, 2024, 2025)]


def test_a_wrong_reply_does_not_replace_a_sound_file(server, cli, tmp_path):
    publish_bulk(server, 2015)
    cli("fetch", "eia930", "--year", 2015)
    server.faults = [instead(200, b"Down for maintenance")]
    result = cli("fetch", "eia930", "--year", 2015, "--refresh")
    assert (result.exit_code, "not the kind of file" in result.output) == (1, True)
    assert [file.read_bytes() for file in (tmp_path / "downloads/eia930").iterdir()] == [TABLE]


def test_the_options_choose_the_mirror_the_folder_and_the_settings_file(server, cli, tmp_path):
    with serving() as mirror:
        publish_bulk(mirror, 2019)
        options = ["--mirror", mirror.url, "--out", "data", "--config", "study/a.yaml"]
        assert cli("fetch", "eia930", "--year", 2019, *options).exit_code == 0
    assert server.requests == []
    assert load_settings("study/a.yaml").inputs.demand == (tmp_path / "data/eia930",)


def test_what_was_got_before_a_failure_is_in_the_settings(server, cli):
    publish_bulk(server, 2019)
    result = cli("fetch", "eia930", "census", "--year", 2019)
    assert (result.exit_code, "co-est2020-alldata.csv: HTTP 404" in result.output) == (1, True)
    assert load_settings().inputs.demand
    assert not load_settings().inputs.population


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["census", "eia931"], "unknown source 'eia931'; choose from eia930, "),
        (["eia930", "--year", "2014:2016"], "not 2014"),
        (["eia930", "--year", "2099"], "not 2099"),
        (["eia861", "--year", "soon"], "neither a year"),
        (["census", "eia930-api"], "EIA_API_KEY"),
    ],
)
def test_bad_usage_is_refused_before_any_request(server, cli, tmp_path, arguments, cause):
    result = cli("fetch", *arguments)
    assert (result.exit_code, cause in result.output) == (2, True)
    assert server.requests == list(tmp_path.iterdir()) == []


def test_a_broken_settings_file_is_left_alone(server, cli, tmp_path):
    (tmp_path / "foretell.yaml").write_text("inputs: [")
    assert cli("fetch", "census").exit_code == 2
    assert (server.requests, (tmp_path / "foretell.yaml").read_text()) == ([], "inputs: [")


def test_two_fetches_do_not_share_a_folder(cli, tmp_path):
    with open_cache(tmp_path / "downloads"):
        assert "another `foretell fetch`" in cli("fetch", "census").output


@pytest.fixture
def api(server, cli, monkeypatch, caplog, tmp_path):
    """Fetch a year from the API, and see that the key went to the service and nowhere else."""
    monkeypatch.setenv("EIA_API_KEY", KEY)
    caplog.set_level(logging.DEBUG)
    server.records, server.page_rows = monthly_records(2019), 4

    def fetch(year=2019):
        result = cli("fetch", "eia930-api", "--year", year)
        assert {request.query["api_key"] for request in server.requests} == {KEY}
        assert API in caplog.text
        files = [path.read_text() for path in tmp_path.rglob("*") if path.is_file()]
        assert "key0123456789" not in "".join([result.output, caplog.text, *files])
        return result

    return fetch


def test_the_api_is_paged_through_throttling_and_cut_replies(server, api, waits):
    server.faults = [None, instead(429, Retry_After="9"), cut_after(40), instead(200, b"{")]
    assert api().exit_code == 0
    assert waits == [9, 2, 4]
    assert read_demand(load_settings().inputs.demand).count().to_dict() == {"ERCO": 36, "PJM": 36}


def test_the_api_gives_subregions_too(server, api):
    server.subregion_records = [
        {"period": f"2019-01-01T0{hour}", "parent": ba, "subba": code, "value": "5"}
        for ba, code in (("PJM", "DOM"), ("MISO", "0001"))
        for hour in range(3)
    ]
    assert api().exit_code == 0
    recent = read_recent_demand(load_settings().inputs.recent_demand)
    assert recent.sum().to_dict() == {"MISO-0001": 15, "PJM-DOM": 15}


def test_an_interrupted_api_fetch_keeps_its_finished_months(server, api):
    server.faults = [None] * 4 + [instead(503)] * 6
    assert api().exit_code == 1
    server.requests.clear()
    assert api().exit_code == 0
    assert server.requests[0].query["start"] == "2019-03-01T00"


def first_page_again(reply):
    content = json.loads(reply.body)
    content["response"]["data"] = monthly_records(2019)[:1]
    return Reply(200, json.dumps(content).encode())


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (first_page_again, "pages do not add up"),
        (instead(200, b'{"response": {"total": 6, "data": []}}'), "after 4 of 6 records"),
        (instead(200, json.dumps({"error": f"bad {KEY}"}).encode()), "unexpected reply"),
        (instead(403, json.dumps({"error": f"bad {KEY}"}).encode()), "Forbidden (bad <key>)"),
        (instead(200, json.dumps({"error": KEY}).replace("/", "\\/").encode()), "<key>"),
        (instead(302, Location=f"{API}?api_key={KEY}"), "HTTP 302"),
    ],
)
def test_a_bad_api_reply_saves_nothing(server, api, tmp_path, fault, cause):
    server.faults = [None, fault]
    result = api()
    assert (result.exit_code, cause in result.output) == (1, True)
    assert not list(tmp_path.rglob("*.json"))


def test_real_api_replies_are_saved_unchanged_and_a_real_refusal_is_explained(server, api, shared):
    replies = shared / "data/eia930/api"
    server.faults = [instead(403, (replies / "error_403_API_KEY_MISSING.json").read_bytes())]
    assert "API_KEY_MISSING: No api_key was supplied" in api(2023).output

    # January is the real reply as it stands, and then its records in pages.
    real = replies / "region-data_D_2023-01-01_2023-01-02.json"
    expected = read_demand([real])
    server.records = json.loads(real.read_bytes())["response"]["data"] + monthly_records(2023)[6:]
    server.page_rows = 500
    for faults in ([instead(200, real.read_bytes())], []):
        server.faults = faults
        assert api(2023).exit_code == 0
        (january,) = load_settings().inputs.recent_demand[0].glob("*2023-01.json")
        assert read_demand([january]).equals(expected)
        january.unlink()


def test_real_bulk_census_and_eia861_files_are_read_from_where_they_land(server, cli, shared):
    data = shared / "data"
    (excerpt,) = data.glob("eia930/*42col.csv")
    server.files = {
        **{BULK.format(2019, half): excerpt.read_bytes() for half in ("Jan_Jun", "Jul_Dec")},
        EIA861.format("zip", 2019): zipped(
            {f.name: f.read_bytes() for f in data.glob("eia861/2019/*")}
        ),
    }
    for first, last in [(2010, 2020), (2020, 2023)]:
        packed = data / f"census/co-est{last}-alldata.csv.gz"
        server.files[CENSUS.format(first, last)] = gzip.decompress(packed.read_bytes())
    server.faults = [instead(200, b"<html>", Content_Type="text/html"), cut_after(99_999)]
    assert cli("fetch", "eia861", "census", "eia930", "--year", 2019).exit_code == 0
    inputs = load_settings().inputs
    assert read_demand(inputs.demand).equals(read_demand([excerpt]))
    assert list(read_population(inputs.population)["census"].columns) == list(range(2010, 2024))
    assert load_territory(2019, eia861=inputs.eia861)["county_fips"].nunique() == 3108


def test_eia861_comes_from_the_archive_if_it_is_there(server, cli, tmp_path):
    content = server.files[EIA861.format("archive/zip", 2019)] = zipped({"a.xlsx": "1"})
    assert cli("fetch", "eia861").exit_code == 0
    assert (tmp_path / "downloads/eia861/f8612019.zip").read_bytes() == content


@pytest.mark.parametrize(
    "faults",
    [
        [instead(301, Location="/busy"), instead(503)],
        [instead(403)],
        [instead(200, b"<html>", Content_Type="text/html")],
        [instead(200, b"not a zip")],
    ],
)
def test_eia861_falls_back_at_once_on_any_failure(server, cli, tmp_path, waits, faults):
    content = server.files[EIA861.format("zip", 2019)] = zipped({"a.xlsx": "1"})
    server.faults = list(faults)
    assert (cli("fetch", "eia861").exit_code, waits) == (0, [])
    assert (tmp_path / "downloads/eia861/f8612019.zip").read_bytes() == content


def test_eia861_waits_for_a_busy_archive_and_names_both_addresses_if_it_fails(server, cli):
    result = cli("fetch", "eia861")
    assert (result.exit_code, result.output.count("f8612019.zip: HTTP 404")) == (1, 2)
    server.files[EIA861.format("archive/zip", 2019)] = zipped({"a.xlsx": "1"})
    server.faults = [instead(503), None, instead(503)]
    assert cli("fetch", "eia861").exit_code == 0


def test_tells_archives_are_searched_by_file_name(server, cli, tmp_path):
    weather = ba_rows().to_csv(index=False)
    name = "ERCO_WRF_Hourly_Mean_Meteorology_{}.csv"
    forcing = {
        f"f/future/rcp85hotter_ssp5/{name.format(2059)}": weather,
        f"f/future/rcp45cooler_ssp3/{name.format(2059)}": weather,
        f"f/past/{name.format(2019)}": weather,
        "f/gcam/electricity_demand_rcp85hotter_ssp5.csv": "",
        "f/people/ssp5_county_population.csv": "",
        "f/people/other.csv": "",
    }
    history = ["h/930/BA/PJM.xlsx", "h/930/Regions/US48.xlsx", "h/861/Sales_Ult_Cust_2019.xlsx"]
    server.publish_on_zenodo(*FORCING, zipped(forcing))
    server.publish_on_zenodo(*HISTORY, zipped(dict.fromkeys(history, "")))
    result = cli("fetch", "tell-forcing", "tell-history")
    assert (result.exit_code, "future weather is of 2059" in result.output) == (0, True)

    inputs = load_settings().inputs
    found = {key: [path.name for path in paths] for key, paths in inputs if paths}
    assert found == {
        **{"future_weather": ["future"], "weather": ["past"], "gcam": ["gcam"]},
        **{"population": ["ssp5_county_population.csv"], "demand": ["BA"], "eia861": ["861"]},
    }
    (file,) = find_weather(inputs.future_weather, ["rcp85hotter_ssp5"], 2059)
    assert file.read_text() == weather
    server.requests.clear()
    assert cli("fetch", "tell-forcing").exit_code == 0
    assert server.requests == []


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        ([instead(200, b'{"files": []}')], "no MD5 checksum"),
        ([None, *[instead(200, zipped({"b": "2"}))] * 2], "failed its published checksum"),
        ([], "holds no input"),
    ],
)
def test_an_unusable_archive_does_not_reach_the_settings(server, cli, tmp_path, faults, cause):
    server.publish_on_zenodo(*FORCING, zipped({"a": "1"}))
    server.faults = list(faults)
    result = cli("fetch", "tell-forcing")
    assert (result.exit_code, cause in result.output) == (1, True)
    assert not (tmp_path / "foretell.yaml").exists()
