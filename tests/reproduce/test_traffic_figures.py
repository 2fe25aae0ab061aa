"""The figures derived from the traffic logs, and the command that derives them."""

import hashlib
import json
import os
import re
from dataclasses import asdict, replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rdata

import maxentq as mq
from booktools.runs.traffic import scoring
from booktools.runs.traffic.command import main
from booktools.runs.traffic.derive import dashboards, derive, dispersion
from booktools.runs.traffic.sources import SOURCES
from maxentq.reproduce.traffic import stored

PACKAGE = Path(str(files("maxentq.reproduce.traffic")))
REPLAYED = ["conversation", "code", "grill"]


def leaves(tree, path=""):
    if isinstance(tree, dict | list):
        items = tree.items() if isinstance(tree, dict) else enumerate(tree)
        return {k: v for key, item in items for k, v in leaves(item, f"{path}/{key}").items()}
    return {path: tree}


@pytest.fixture
def raw():
    if "MAXENTQ_TRAFFIC" not in os.environ:
        pytest.skip("set MAXENTQ_TRAFFIC to the raw logs' folder")
    return Path(os.environ["MAXENTQ_TRAFFIC"]).resolve()


def test_the_raw_logs_give_the_stored_figures(raw):
    four = {name: figures for name, figures in stored().items() if name != "bank"}
    assert leaves(derive(raw)) == pytest.approx(leaves(four))
    for name, text in dashboards(raw).items():
        assert (PACKAGE / name).read_text(encoding="utf-8") == text


@pytest.mark.parametrize(
    ("name", "servers", "there", "with_one_fewer"),
    [("conversation", 35, 0.901163, 1.238055), ("code", 22, 0.794597, 1.012526)],
)
def test_the_servers_that_the_azure_logs_need(raw, name, servers, there, with_one_fewer):
    log = mq.read_log(raw / SOURCES[name].file, "TIMESTAMP")
    demand = mq.Demand(log["TIMESTAMP"], 0.02 * log["GeneratedTokens"])
    assert demand.servers_needed(1) == servers
    tops = [np.quantile(demand.replay(c).waiting_time, 0.99) for c in (servers, servers - 1)]
    assert tops == pytest.approx([there, with_one_fewer], abs=1e-6)


def test_five_public_logs_go_from_file_to_answer_by_the_guides_lines(
    raw, notebooks, tmp_path, monkeypatch, capsys
):
    for file in raw.iterdir():
        (tmp_path / file.name).symlink_to(file)
    grill = rdata.read_rda(raw / SOURCES["grill"].file)["tylersGrill"]
    table = pd.DataFrame({name: pd.Series(column) for name, column in grill.items()})
    table.to_csv(tmp_path / "tylersGrill.csv", index=False)
    monkeypatch.chdir(tmp_path)

    cells = ["".join(cell["source"]) for cell in notebooks["your-queue"]["cells"]]
    [imports], [answer], [logs] = (
        [cell for cell in cells if mark in cell]
        for mark in ("import mean_interval", "def answer(", "tylersGrill.csv")
    )
    with pytest.warns(UserWarning, match="ticks every 3,000"):
        exec("\n".join([imports, answer, *re.findall(r"```python\n(.*?)```", logs, re.S)]), {})
    found = [int(n) for n in re.findall(r"Servers: +(\d+)", capsys.readouterr().out)]
    conversation, code, mooncake, grill, charger = found[-5:]
    assert (conversation, code, charger) == (35, 22, 2)
    # Each needs more than its mean load: 23.3 and 1.8 servers' work.
    assert mooncake > 24
    assert grill > 2


@pytest.mark.parametrize("name", ["conversation", "code"])
def test_a_dashboard_adds_up_to_its_log(name):
    table, log = mq.read_log(PACKAGE / f"azure-{name}.csv", "time"), stored()[name]
    assert table["requests"].sum() == log["customers"]
    assert 0.02 * table["tokens"].sum() / log["seconds"] == pytest.approx(log["scores"]["offered"])
    assert set(table["time"].diff().dropna()) == {pd.Timedelta("10s")}


@pytest.mark.parametrize("name", SOURCES)
def test_each_log_keeps_its_credit_and_checksum(name):
    assert stored()[name]["source"] == asdict(SOURCES[name])


@pytest.mark.parametrize("name", REPLAYED)
def test_stored_figures_obey_littles_law_and_the_pollaczek_khinchine_ratio(name):
    log = stored()[name]
    for row in log["loads"]:
        poisson = row["load"] * log["service_moments"][1] / (2 * (1 - row["load"]))
        assert row["mean_wait"]["estimate"] / poisson == pytest.approx(row["ratio"]["estimate"])
    # Little's law. The final drain lengthens the run, so the rate can only be below the load.
    rate = log["replay"]["mean_in_system"]["estimate"] / (1 + log["replay"]["wait_moments"][0])
    assert rate == pytest.approx(stored()["settings"]["load"], rel=0.02)


def test_dispersion_of_poisson_batches_is_their_size():
    times = np.sort(np.random.default_rng(1).uniform(0, 50_000, 50_000))
    assert dispersion(times, 5) == pytest.approx(1, rel=0.05)
    assert dispersion(np.repeat(times, 3), 5) == pytest.approx(3, rel=0.05)


@pytest.fixture
def folder(tmp_path):
    """Made-up logs in the real formats. The requests are M/D/1 and the cars never overlap."""
    rng = np.random.default_rng(2)
    midnight = pd.Timestamp("2023-01-01")
    seconds = rng.uniform(0, 3600, 5000)
    requests = {"TIMESTAMP": midnight + pd.to_timedelta(seconds, "s"), "GeneratedTokens": 7}
    for name in ("conversation", "code"):
        pd.DataFrame(requests).to_csv(tmp_path / SOURCES[name].file, index=False)
    grill = {"arrivalTimes": np.sort(seconds[:200]), "serviceTimes": np.array([30.0, 90.0])}
    rdata.write_rda(tmp_path / SOURCES["grill"].file, {"tylersGrill": grill})
    noons = midnight + pd.to_timedelta(24 * rng.permutation(40) + 12, "h")
    cars = pd.DataFrame({"Arrival": noons, "Departure": noons + pd.Timedelta(1, "h")})
    cars.to_excel(tmp_path / SOURCES["charger"].file)
    return tmp_path


def test_the_command_from_end_to_end(folder, monkeypatch):
    for name, source in SOURCES.items():
        checksum = hashlib.sha256((folder / source.file).read_bytes()).hexdigest()
        monkeypatch.setitem(SOURCES, name, replace(source, sha256=checksum))
    for name, value in {"DRAWS": 2, "SERVERS": [1], "POISSON_CUSTOMERS": 20_000}.items():
        monkeypatch.setattr(scoring, name, value)
    main([str(folder), "--output", str(folder / "out.json")])
    figures = json.loads((folder / "out.json").read_text(encoding="utf-8"))

    assert figures["code"].keys() == stored()["code"].keys()
    assert figures["code"]["replay"]["wait_moments"][0] == pytest.approx(0.75, rel=0.15)
    assert figures["code"]["loads"][4]["verdict"] == "poisson-like"
    # The methods see the same M/D/1 queue. At a load of 0.5 its 99th percentile is 3.34 services.
    percentiles = figures["code"]["scores"]["percentile_99"]
    del percentiles["no sample"]  # it takes the constant service times for exponential ones
    for method in percentiles.values():
        assert method["estimate"][0][2] / (0.5 * 0.72) == pytest.approx(3.34, rel=0.25)
    assert mq.read_log(folder / "azure-code.csv", "time")["tokens"].sum() == 35_000
    assert figures["grill"]["mean_service_seconds"] == 60
    assert figures["charger"]["stay_moments"] == [60, 60**2, 60**3]
    occupancy = {k: v[1]["estimate"] for k, v in figures["charger"]["occupancy"].items()}
    assert occupancy == pytest.approx({"daytime": 1 / 10, "whole": 40 / (39 * 24 + 1)})


def test_the_command_refuses_other_files(tmp_path, capsys):
    (tmp_path / "tylersGrill.rda").write_text("something else")
    with pytest.raises(SystemExit, match="1"):
        main([str(tmp_path), "--output", str(tmp_path / "out.json")])
    message = capsys.readouterr().err
    assert "tylersGrill.rda has the SHA-256 checksum" in message
    assert "Session_data.xlsx is missing. Get it from https://github.com/DESL-EPFL/" in message
    assert not (tmp_path / "out.json").exists()
