"""The one place where a text file is decoded."""

import codecs

from fpcore._base.errors import warn

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NOT_TEXT = {
    (b"\x1f\x8b", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd", b"BZh91AY"): "is compressed: unpack it first",
    (b"\xd0\xcf\x11\xe0",): "is an Office document: save the table as CSV",
}
_END_OF_FILE = b"\x1a"  # left by DOS tools
_FENCE = b"```"  # around text that is copied from Markdown
_BLOCK = 1 << 20


def clean_text(data: bytes, encoding: str | None) -> bytes:
    """Return the text as UTF-8, with no byte-order mark and with line feeds for line ends."""
    for marks, problem in _NOT_TEXT.items():
        if data.startswith(marks):
            raise ValueError(f"the file {problem}")
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    if encoding:
        data = _recode(data, encoding)
    if b"\0" in data:
        line = line_at(data, data.index(b"\0"))
        raise ValueError(f"line {line}: found a zero byte, so the file is damaged or is not text")
    if not encoding and not data.isascii():
        data = _recode_unmarked(data)
    data = data.removeprefix(codecs.BOM_UTF8).removeprefix(codecs.BOM_UTF8)
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(_END_OF_FILE)
    if data.startswith(_FENCE) and data.rstrip().endswith(b"\n" + _FENCE):
        return data[data.index(b"\n") : data.rindex(_FENCE)]
    return data


def line_at(text: bytes, position: int) -> int:
    """The number of the line that holds a position."""
    return text.count(b"\n", 0, position) + 1


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits and separators leave every other byte of UTF-16 zero."""
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4 + 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _recode(data: bytes, encoding: str) -> bytes:
    decoder = codecs.getincrementaldecoder(encoding)()
    parts: list[bytes] = []
    try:
        for start in range(0, len(data), _BLOCK):
            final = start + _BLOCK >= len(data)
            parts.append(decoder.decode(data[start : start + _BLOCK], final).encode())
    except UnicodeDecodeError as error:
        line = sum(part.count(b"\n") for part in parts) + 1
        line += error.object[: error.start].decode(error.encoding, "replace").count("\n")
        raise ValueError(
            f"line {line}: the text is not valid {encoding} ({error.reason})"
        ) from None
    return b"".join(parts)


def _recode_unmarked(data: bytes) -> bytes:
    """Windows code pages agree on digits, separators and dashes, so a guess affects only names."""
    try:
        return _recode(data, "utf-8")
    except ValueError as error:
        warn(
            f"{error}, so it is read as Windows-1252; if names look wrong, "
            "pass encoding= (--encoding) with the file's code page",
            UnicodeWarning,
        )
        return data.decode("cp1252", "replace").encode()
