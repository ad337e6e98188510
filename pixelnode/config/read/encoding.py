"""From a config's bytes, as editors save them, to its text."""

import codecs

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes | str) -> str:
    """The text, with its line ends as they are. A damaged character becomes U+FFFD."""
    if isinstance(data, str):
        data = data.encode(errors="replace")
    # DOS tools end a file with Ctrl-Z, and a power cut can leave NULs there.
    return _characters(data).lstrip("\ufeff").rstrip("\0\x1a")


def _characters(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    # YAML 1.2, 5.2: without a mark, the NULs around the first character tell the encoding.
    if len(data) >= 4 and (data[0] == 0) != (data[1] == 0):
        return data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")
