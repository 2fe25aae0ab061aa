"""The ns-2 runner, against a stand-in for `ns` that prints a trace worked out by hand."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

from booktools.runs.tcp import rerun
from maxentq.reproduce.tcp.scenario import Run

RUNS = [Run(0.5, 2, seed, seconds=4.0, warm_up=1.0) for seed in (1, 2, 3)]
OLD = "the results of an earlier day"

# From t = 1 to 5 the queue is 1, 2, 1 and 0 for 0.5, 1, 0.25 and 2.25 s. A drop shows as 3.
FAKE_NS = """#!/bin/sh
while [ "$1" != seed ]; do shift; done
echo "$2" >> "$CALLS"
[ "$2" = 2 ] || FAULT=
[ "$FAULT" = hang ] && echo $$ > "$CALLS.pid" && exec sleep 600
[ "$FAULT" = silent ] && exit 0
[ "$FAULT" = crash ] && echo "invalid command name" >&2 && exit 1
echo start 1
for change in 1.5:2 2:3 2:2 2.5:1 2.75:0; do
    echo "q -t ${change%:*} -s 0 -d 0 -l 0 -p ${change#*:}"
done
[ "$FAULT" = garbled ] && echo "warning: something odd"
[ "$FAULT" = truncated ] && exit 0
[ "$FAULT" = uncounted ] && echo end version 2.35 && exit 0
echo "end version ${VERSION:-2.35} flows 1 arrivals 2 drops 1 bytes_sent 3000"
[ "$FAULT" = late ] && exit 3
exit 0
"""


@pytest.fixture
def options(tmp_path, monkeypatch):
    (tmp_path / "ns").write_text(FAKE_NS)
    (tmp_path / "ns").chmod(0o755)
    (tmp_path / "runs.json").write_text(OLD)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("CALLS", str(tmp_path / "calls"))
    return ["--store", str(tmp_path / "runs.json"), "--partial", str(tmp_path / "partial")]


def calls(folder):
    seeds = (folder / "calls").read_text().split()
    (folder / "calls").unlink()
    return seeds


def test_stores_time_weighted_histograms_in_the_order_of_the_plan(options, tmp_path, capsys):
    assert rerun.main([*options, "--jobs", "3"], RUNS) == 0
    stored = json.loads((tmp_path / "runs.json").read_text())["runs"]
    assert [record["run"]["seed"] for record in stored] == [1, 2, 3]
    assert stored[0]["microseconds"] == [2_250_000, 750_000, 1_000_000]
    assert (stored[0]["version"], stored[0]["drops"]) == ("2.35", 1)
    assert "[3/3]" in capsys.readouterr().out
    assert not list((tmp_path / "partial").iterdir())


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("crash", "invalid command name"),
        ("silent", "no start line"),
        ("garbled", "malformed line"),
        ("truncated", "stops before the end"),
        ("uncounted", "lacks 'flows'"),
        ("late", "status 3"),
    ],
)
def test_a_failure_leaves_the_store_and_the_next_call_resumes(
    options, tmp_path, monkeypatch, capsys, fault, message
):
    monkeypatch.setenv("FAULT", fault)
    assert rerun.main([*options, "--jobs", "1"], RUNS[:2]) == 1
    assert message in capsys.readouterr().err
    assert (tmp_path / "runs.json").read_text() == OLD
    assert calls(tmp_path) == ["1", "2"]

    monkeypatch.delenv("FAULT")
    assert rerun.main(options, RUNS[:2]) == 0
    assert calls(tmp_path) == ["2"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interruption_ends_ns_and_leaves_the_store(options, tmp_path, stop):
    # A shell's background job starts with SIGINT ignored, so the handler is set afresh.
    code = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler);"
        "from booktools.runs.tcp.rerun import main, Run;"
        f"sys.exit(main(sys.argv[1:], {RUNS!r}))"
    )
    command = [sys.executable, "-c", code, *options, "--jobs", "1"]
    pid_file = tmp_path / "calls.pid"
    with subprocess.Popen(command, env={**os.environ, "FAULT": "hang"}) as runner:
        while runner.poll() is None and not (pid_file.exists() and pid_file.read_text()):
            time.sleep(0.05)
        runner.send_signal(stop)
        assert runner.wait() == 130
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid_file.read_text()), 0)
    assert (tmp_path / "runs.json").read_text() == OLD
    assert calls(tmp_path) == ["1", "2"]

    assert rerun.main(options, RUNS) == 0
    assert sorted(calls(tmp_path)) == ["2", "3"]


@pytest.fixture
def half_done(options, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("FAULT", "crash")
        assert rerun.main([*options, "--jobs", "1"], RUNS[:2]) == 1
    calls(tmp_path)
    return options


def test_a_damaged_partial_result_is_run_again(half_done, tmp_path):
    [partial] = (tmp_path / "partial").iterdir()
    partial.write_text(partial.read_text()[:40])
    assert rerun.main(half_done, RUNS[:1]) == 0
    assert calls(tmp_path) == ["1"]


def test_an_edited_scenario_is_run_again(half_done, tmp_path, monkeypatch):
    monkeypatch.setattr(rerun, "script_digest", lambda: "edited")
    assert rerun.main(half_done, RUNS[:1]) == 0
    assert calls(tmp_path) == ["1"]


def test_versions_are_not_mixed(half_done, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("VERSION", "2.29")
    assert rerun.main(half_done, RUNS) == 1
    assert "2.29 and 2.35" in capsys.readouterr().err
    assert (tmp_path / "runs.json").read_text() == OLD


def test_without_ns_it_says_how_to_install_it(options, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("PATH", str(tmp_path / "nothing"))
    assert rerun.main(options) == 1
    assert "apt-get install ns2" in capsys.readouterr().err
    assert (tmp_path / "runs.json").read_text() == OLD
