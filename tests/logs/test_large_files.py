"""A file within `read_log`'s limits is read in 4 GB of memory, and one past them is refused."""

import sys

import openpyxl
import pytest
from benchmarks import large_files

from maxentq import read_log
from maxentq.logs.files import limits

capped = pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces a cap on memory")


@capped
def test_a_file_of_over_300_mb_is_read_under_the_cap():
    [found] = large_files.run(["25 million cells, with ISO times"]).values()
    assert found["size"] > 300e6
    assert found["right"], found["error"]


@capped
@pytest.mark.parametrize("name", large_files.PAST_THE_LIMIT)
def test_a_file_past_a_limit_is_refused_before_it_is_parsed(name):
    found = large_files.run([name])[name]
    assert "past the limit" in found["error"]
    assert found["bytes"] < large_files.CAP / 4


def test_the_size_is_that_of_the_text_unpacked_or_as_utf8(read, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    with pytest.raises(ValueError, match="past the limit"):
        read(("who,n\n" + "Александра,1\n" * 3000).encode("cp1251"), [], encoding="cp1251")
    book = openpyxl.Workbook()
    for cell in ["who", *["x" * 1000] * 100]:
        book.active.append([cell])
    book.save(tmp_path / "log.xlsx")
    assert (tmp_path / "log.xlsx").stat().st_size < 10_000
    with pytest.raises(ValueError, match="past the limit"):
        read_log(tmp_path / "log.xlsx", "who")


def test_deleting_the_stray_cell_is_enough(tmp_path):
    book = openpyxl.Workbook()
    for address, value in {"A1": "n", "A2": 1, "XFD2000": "x"}.items():
        book.active[address] = value
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(ValueError, match=r"row 2,000 and column 16,384.*Delete any stray cell"):
        read_log(tmp_path / "log.xlsx", [])
    book.active["XFD2000"] = None
    book.active["XFD2000"].number_format = "0.00"  # a cleared cell keeps its format
    book.save(tmp_path / "log.xlsx")
    assert read_log(tmp_path / "log.xlsx", [])["n"].tolist() == [1]
