"""File names as xLights and xSchedule write them, in sequences and in MultiSync packets."""


def decode_name(raw: bytes) -> str:
    """Text up to a NUL. On Windows they may write the ANSI code page, not UTF-8."""
    raw = raw.partition(b"\0")[0]
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")
