"""Runs in the guest, as root: prints the picture that the DRM core is sending, as JSON.

It asks the kernel and not the node, with the ioctls of drm_mode.h, and shares no code with the driver.
"""

import base64
import fcntl
import json
import mmap
import os
import struct
import zlib


def ask(number, layout, *values):
    request = bytearray(struct.pack(layout, *values))
    fcntl.ioctl(card, 0xC0006400 | len(request) << 16 | number, request)
    return struct.unpack(layout, request)


card = os.open("/dev/dri/card0", os.O_RDWR)
with open("/sys/kernel/debug/dri/0/state") as state:  # noqa: PTH123
    crtc = int(state.read().partition("\ncrtc[")[2].partition("]")[0])
# DRM_IOCTL_MODE_GETCRTC, GETFB and MAP_DUMB
answer = ask(0xA1, "=Q7II10H44x", 0, 0, crtc, *[0] * 16)
framebuffer, khz, line_ticks, lines = answer[3], answer[8], answer[12], answer[17]
_, width, height, pitch, _, _, handle = ask(0xAD, "=7I", framebuffer, *[0] * 6)
_, offset = ask(0xB3, "=I4xQ", handle, 0)
memory = mmap.mmap(card, pitch * height, prot=mmap.PROT_READ, offset=offset)[:]
pixels = b"".join(memory[row * pitch : row * pitch + 4 * width] for row in range(height))
mode = {"khz": khz, "width": width, "line_ticks": line_ticks, "lines": lines}
print(json.dumps(mode | {"pixels": base64.b64encode(zlib.compress(pixels, 1)).decode()}))
