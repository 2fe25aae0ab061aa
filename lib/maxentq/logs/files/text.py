"""From a text file in any encoding to UTF-8."""

from __future__ import annotations

import codecs
import io
import re

# UTF-32's little-endian byte order mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_BINARY = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"PAR1", b"%PDF")
# Western words have an accent here and there. Other scripts, misread, give runs or odd signs.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[ÂÃ][^\x00-\x7f]|[ƒ†‡ˆ‰‹›˜¤¦¨¬¯¸\ufffd]")


def to_utf8(data: bytes, encoding: str | None, remarks: list[str]) -> bytes:
    """The text, with one kind of line end and no padding of NULs."""
    if data.startswith(_BINARY):
        raise ValueError("the file is compressed or binary. Unpack it, or save it as CSV or Excel")
    name = encoding or _detected(data)
    try:
        return _recoded(data, name or "utf-8")
    except (LookupError, TypeError):
        raise ValueError(f'encoding must be a name such as "cp1252", not {encoding!r}') from None
    except UnicodeError:
        lines = io.TextIOWrapper(io.BytesIO(data), name or "utf-8", "replace")
        line = next((i for i, text in enumerate(lines, 1) if "\ufffd" in text), 1)
    fault = f"line {line} is not {name or 'UTF-8'} text"
    if name or _NOT_WESTERN.search(data.decode("cp1252", "replace")):
        raise ValueError(f'{fault}. Name the code page with encoding=, such as "cp1251" or "cp932"')
    remarks.append(f'{fault}, so it was read as encoding="cp1252". Check any accented letters')
    return _recoded(data, "cp1252")


def _recoded(data: bytes, encoding: str) -> bytes:
    if encoding == "utf-8" and data.isascii() and b"\0" not in data and b"\r" not in data:
        return data
    # In blocks, since one emoji would make Python keep four bytes for each letter of the file.
    text, out = io.TextIOWrapper(io.BytesIO(data), encoding), io.BytesIO()
    while block := text.read(2**20):
        out.write(block.replace("\0", "").replace("\ufeff", "").encode())
    return out.getvalue()


def _detected(data: bytes) -> str | None:
    """The encoding that the first bytes show."""
    for mark, name in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return name
    # In UTF-16, every other byte of plain letters and digits is 0.
    even, odd = (data[side:200:2].count(0) for side in (0, 1))
    if abs(even - odd) > len(data[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
