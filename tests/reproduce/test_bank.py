"""The guide's recipe for a call centre, and the stored figures of the bank's log."""

import json
import os
import re
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import maxentq as mq
from booktools.runs.traffic import bank
from booktools.runs.traffic.command import as_json
from maxentq.reproduce.traffic import stored

HOURS = files("maxentq.reproduce.traffic") / "bank-hours.csv"
NEVER = "0:00:00"


def code_blocks(notebook):
    text = "\n".join(
        "".join(c["source"]) for c in notebook["cells"] if c["cell_type"] == "markdown"
    )
    return re.findall(r"```python\n(.*?)```", text, re.S)


@pytest.fixture
def recipe(notebooks):
    [code] = [block for block in code_blocks(notebooks["your-queue"]) if "bank.txt" in block]
    return code


@pytest.fixture
def follow_recipe(recipe, tmp_path, monkeypatch):
    """Run the guide's own lines on a file. It returns two percentiles and the share who abandon."""

    def run(file):
        (tmp_path / "bank.txt").write_bytes(file.read_bytes())
        monkeypatch.chdir(tmp_path)
        with pytest.warns(UserWarning, match="next day|service is missing") as caught:
            exec(recipe, names := {})
        assert len(caught) == 2
        return [*names["percentiles"], names["abandoning"]]

    return run


@pytest.fixture
def real_file():
    if "MAXENTQ_TRAFFIC" not in os.environ:
        pytest.skip("set MAXENTQ_TRAFFIC to the raw logs' folder")
    return bank.find(Path(os.environ["MAXENTQ_TRAFFIC"]).resolve()) or pytest.skip("no bank's log")


@pytest.fixture(scope="module")
def synthetic_file(tmp_path_factory):
    """Four days of an Erlang A queue with four agents, open from 8:00, in the bank's format."""
    rng, rows = np.random.default_rng(1), []

    def clock(second):
        return f"{second // 3600 % 24}:{second // 60 % 60:02}:{second % 60:02}"

    for day in range(1, 5):
        free = np.zeros(4, int)
        for came in np.sort(rng.integers(8 * 3600, 24 * 3600 - 1, 1300)):
            agent, (service, patience) = free.argmin(), 1 + rng.exponential([170, 320]).astype(int)
            offered = max(free[agent] - came, 0)
            wait, start = min(offered, patience), came + offered
            row = [0, "PS", f"9902{day:02}", clock(came - 6), clock(came), 6]
            row += [clock(came), clock(came + wait), wait] if wait else [NEVER, NEVER, 0]
            if offered > patience:
                rows.append([*row, "HANG", NEVER, NEVER, 0, "NO_SERVER"])
            else:
                free[agent] = start + service
                rows.append([*row, "AGENT", clock(start), clock(free[agent]), service, f"A{agent}"])
        # One who hangs up in the menu never reaches the queue.
        menu = [0, "PS", f"9902{day:02}", "3:00:00", "3:00:05", 5, NEVER, NEVER, 0]
        rows.append([*menu, "HANG", NEVER, NEVER, 0, "NO_SERVER"])
    header = (
        "priority type date vru_entry vru_exit vru_time q_start q_exit q_time outcome ser_start "
        "ser_exit ser_time server"
    )
    file = tmp_path_factory.mktemp("bank") / bank.EXTRACT
    table = pd.DataFrame(rows, columns=header.split()).sample(frac=1, random_state=1)
    table.to_csv(file, sep="\t", index=False)
    return file


def recorded(file):
    """The file's own waits and abandonment, read with none of our code."""
    log = pd.read_csv(file, sep="\t")
    served = log.query("outcome == 'AGENT' and server != 'NO_SERVER' and ser_time > 0")
    left = len(log.query("outcome == 'HANG' and q_time > 0"))
    return [*served["q_time"].quantile([0.95, 0.99]), left / (left + len(served))]


def assert_close_to_the_record(found, record):
    assert_allclose(found[:2], record[:2], rtol=0.15)
    assert found[2] == pytest.approx(record[2], abs=0.03)


def test_the_recipe_reproduces_the_banks_recorded_waits(real_file, follow_recipe):
    found, record = follow_recipe(real_file), recorded(real_file)
    assert_allclose(record, [166, 284, 0.117], rtol=2e-3)
    assert_close_to_the_record(found, record)
    assert_allclose(found, stored()["bank"]["replay"]["estimate"], rtol=1e-8)


@pytest.mark.filterwarnings("ignore:service is missing")
@pytest.mark.parametrize(("wrap_up", "trial"), [(0, [140, 258, 0.097]), (9, [153, 264, 0.109])])
def test_exponential_patience_gives_what_a_separate_simulator_gave(real_file, wrap_up, trial):
    calls, _ = bank.read_calls(real_file)
    staff, mean = bank.staff(calls, 10), calls["q_time"].sum() / calls["abandoned"].sum()
    assert (len(calls), round(mean)) == (15_957, 322)
    demand = mq.Demand(calls["vru_exit"], calls["ser_time"].mask(calls["abandoned"]) + wrap_up)
    shifts, patience = mq.Schedule(staff.index, staff), stats.expon(scale=mean)
    runs = [demand.replay(shifts, patience=patience, seed=seed) for seed in range(21)]
    found = [[*np.quantile(r.waiting_time, [0.95, 0.99]), r.abandonment_probability] for r in runs]
    assert np.all(np.abs(np.mean(found, axis=0) - trial) < 3 * np.std(found, axis=0))


def test_ignoring_censoring_gives_under_a_third_of_the_recorded_percentiles():
    figures = stored()["bank"]
    ratio = np.divide(figures["variants"]["uncensored"]["high"], figures["recorded"]["estimate"])
    assert np.all(ratio[:2] < 1 / 3)


def test_the_recipe_reproduces_the_waits_of_a_synthetic_log(synthetic_file, follow_recipe):
    assert_close_to_the_record(follow_recipe(synthetic_file), recorded(synthetic_file))


def test_the_chapter_shows_the_lines_of_the_recipe(recipe, notebooks):
    shown = "".join(code_blocks(notebooks["real-traffic"])).splitlines()
    assert len(shown) > 10
    assert shown == [line for line in recipe.splitlines() if line in shown]


def test_the_banks_log_gives_the_stored_figures(real_file):
    assert bank.checksum(real_file) == bank.CALLS_SHA256
    figures, hours = bank.derive(real_file)
    assert json.loads(as_json(figures)) == stored()["bank"]
    assert hours == HOURS.read_text(encoding="utf-8")


def test_the_figures_of_a_synthetic_log(synthetic_file, monkeypatch):
    monkeypatch.setattr(bank, "DRAWS", 2)
    monkeypatch.setattr(bank, "OTHER_BREAKS", ())
    figures = json.loads(as_json(bank.derive(synthetic_file)[0]))
    assert figures.keys() == stored()["bank"].keys()
    assert (figures["rows"], figures["calls"]) == (5204, 5200)
    assert figures["patience"]["mean"] == pytest.approx(320, rel=0.1)
    assert_allclose(figures["recorded"]["estimate"], recorded(synthetic_file))
    assert_close_to_the_record(figures["erlang_a"]["estimate"], recorded(synthetic_file))


def test_erlang_c_mixes_the_hours_by_their_calls():
    # M/M/1 with a service of 60 s has P(W > t) = ρ exp(-(1 - ρ) t / 60). The last is overloaded.
    hours = pd.DataFrame(
        {"calls": [30, 15, 2], "service": [60, 60, 2000], "staff": 1},
        pd.date_range("1999-02-01", periods=3, freq="h"),
    )
    found, t = bank.erlang(hours, None), bank.TAIL
    assert_allclose(found["tail"], (15 * np.exp(-t / 120) + 3.75 * np.exp(-t / 80) + 2) / 47)
    assert (found["overloaded"], found["estimate"][1]) == (2 / 47, np.inf)


def test_the_checksum_sees_the_calls_and_not_what_the_extract_changed(synthetic_file, tmp_path):
    table, file = pd.read_csv(synthetic_file, sep="\t"), tmp_path / "published.txt"

    def checksum(rows):
        rows.to_csv(file, sep="\t", index=False)
        return bank.checksum(file)

    whole = pd.concat([table, table[:5].assign(date=990215)]).assign(server="NAME")[::-1]
    whole.insert(0, "call_id", 1)
    assert checksum(whole) == bank.checksum(synthetic_file) != checksum(table[1:])


def test_the_stored_hours_add_up_to_the_fortnight():
    hours, figures = mq.read_log(HOURS, "time"), stored()["bank"]
    assert hours["calls"].sum() == figures["calls"]
    share = hours["abandoned"].sum() / figures["calls"]
    assert share == pytest.approx(figures["recorded"]["estimate"][2])
    assert_close_to_the_record(figures["replay"]["estimate"], figures["recorded"]["estimate"])
    assert figures["source"]["sha256"] == bank.SOURCE.sha256
