"""From a config's bytes, as editors save them, to its text.

A library that guesses by statistics would misread some: UTF-8 that ends in NULs, or two code pages in a file.
"""

from json import detect_encoding  # JSON tells UTF-8, UTF-16 and UTF-32 apart by the same rule as YAML


def decode(data: bytes | str) -> str:
    """The text, with its line ends as they are. A damaged character becomes U+FFFD."""
    data = data.encode(errors="replace") if isinstance(data, str) else data
    encoding = detect_encoding(data)
    try:
        text = data.decode(encoding, "strict" if "utf-8" in encoding else "replace")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    # DOS tools end a file with Ctrl-Z, and a power cut can leave NULs there.
    return text.lstrip("\ufeff").rstrip("\0\x1a")
