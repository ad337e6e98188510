"""The boards that rpi-ws281x 5.0.0 runs on. It has a fixed list of revision codes, and refuses any other."""

import struct

_KNOWN = (
    *range(0x02, 0x0A), *range(0x0D, 0x16), 0x900021, 0x900032,  # Pi 1, and the first CM1
    0x900092, 0x900093, 0x920093, 0x9000C1, 0x9200C1, 0x902120,  # Zero
    0xA01040, 0xA01041, 0xA21041, 0xA22042,  # Pi 2
    0xA02082, 0xA02083, 0xA22082, 0xA22083, 0xA32082, 0xA020D3, 0xA020D4, 0x9020E0,  # Pi 3
    0xA020A0, 0xA220A0, 0xA02100,  # CM3
    0xA03111, 0xB03111, 0xC03111, 0xA03112, 0xB03112, 0xC03112, 0xB03114, 0xC03114, 0xD03114,  # Pi 4
    0xA03115, 0xB03115, 0xC03115, 0xD03115, 0xC03130, 0xC03131,
    0xA03140, 0xB03140, 0xC03140, 0xD03140, 0xA03141, 0xB03141, 0xC03141, 0xD03141,  # CM4
)  # fmt: skip
_MAKER_AND_WARRANTY = 0xF << 16 | 0x3 << 24


def ws281x_knows(revision: int, bits: int = 8 * struct.calcsize("P")) -> bool:
    """Its 64-bit build wants the exact code. The 32-bit one ignores who made the board, and its warranty."""
    ignored = _MAKER_AND_WARRANTY if bits == 32 else 0
    return any(revision & ~ignored == known & ~ignored for known in _KNOWN)
