"""From the bytes of a file to its text."""

from __future__ import annotations

import codecs
import re

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_PACKED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"PAR1", b"%PDF")
# Western words have an accent here and there. Other scripts, misread, give runs or odd signs.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[ÂÃ][^\x00-\x7f]|[ƒ†‡ˆ‰‹›˜¤¦¨¬¯¸\ufffd]")


def decode(data: bytes, encoding: str | None, remarks: list[str]) -> str:
    """The text, with one kind of line end and no padding of NULs."""
    if data.startswith(_PACKED):
        raise ValueError("the file is compressed or binary. Unpack it, or save it as CSV or Excel")
    name = encoding or _marked(data)
    try:
        text = data.decode(name or "utf-8")
    except (LookupError, TypeError):
        raise ValueError(f'encoding must be a name such as "cp1252", not {encoding!r}') from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        text = data.decode("cp1252", "replace")
        fault = f"line {line} is not {name or 'UTF-8'} text"
        if name or _NOT_WESTERN.search(text):
            raise ValueError(
                f'{fault}. Name the code page with encoding=, such as "cp1251" or "cp932"'
            ) from None
        remarks.append(f'{fault}, so it was read as encoding="cp1252". Check any accented letters')
    return text.lstrip("\ufeff").replace("\0", "").replace("\r\n", "\n").replace("\r", "\n")


def _marked(data: bytes) -> str | None:
    """The encoding that the first bytes give away."""
    if name := next((name for mark, name in _MARKS.items() if data.startswith(mark)), None):
        return name
    # In UTF-16, every other byte of plain letters and digits is 0.
    even, odd = (data[side:200:2].count(0) for side in (0, 1))
    if abs(even - odd) > len(data[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
