import pytest

from maxentq import read_log


@pytest.fixture
def read(tmp_path):
    """`read_log` on a file that holds this text or these bytes."""

    def read(content, times="arrived", **options):
        file = tmp_path / "log.csv"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_log(file, times, **options)

    return read
