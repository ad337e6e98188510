"""A simulated Raspberry Pi on which the real drivers and the real rpi-ws281x run.

    pi = SimulatedPi(tmp_path / "pi", "pi4")
    with pi.start("run", config):
        pi.wait_for_frame("spidev0.0", "SK9816-EC20", bytes(30), gain=(4, 4, 4))

A pin is `spidevB.C` for SPI, and `gpioN` for PWM, PCM and DPI. A transfer takes its time on the wire.
DPI is on with `dpi=ALL_LANES`, or some of them. A lane then has a transfer for each flip, not each refresh.
"""

import hashlib
import os
import struct
import subprocess
import tempfile
from functools import cache
from pathlib import Path

from support.display import Picture
from support.pi_files import PiFiles
from support.process import PIXELNODE, Background, needs, wait_for
from support.strip import Transfer, read_frame

_SOURCES = sorted(Path(__file__).with_name("pi_shim").glob("*.[ch]"))
_RECORD = struct.Struct("=QdQ")  # start, tick width, length


@cache
def _shim(guard_copies):
    needs("cc")
    sources = [s for s in _SOURCES if s.suffix == ".c" and (guard_copies or s.stem != "copies")]
    digest = hashlib.sha256(b"".join(map(Path.read_bytes, _SOURCES))).hexdigest()[:16]
    folder = Path(tempfile.gettempdir()) / f"pixelnode-tests-{os.getuid()}"
    folder.mkdir(0o755, exist_ok=True)
    assert folder.stat().st_uid == os.getuid(), f"{folder} is another user's"
    shim = folder / f"pi-{digest}-{len(sources)}.so"
    if not shim.exists():
        draft = shim.with_suffix(f".{os.getpid()}")
        flags = ["-O1", "-shared", "-fPIC", "-fno-builtin", "-U_FORTIFY_SOURCE", "-D_GNU_SOURCE"]
        subprocess.run(["cc", *flags, "-o", draft, *sources, "-ldl", "-pthread"], check=True)
        draft.replace(shim)
    return shim


class SimulatedPi(PiFiles):
    """`guard_copies` also watches every memcpy, memmove and memset, which slows a benchmark.

    With `dpi_lines`, a benchmark keeps only so many lines of each picture, and no buffer is watched.
    `pitch_align` pads the lines of a display's buffer to so many bytes.
    """

    def __init__(
        self, root, board="pi4", bufsiz=65536, guard_copies=False, dpi=(), dpi_lines=0, pitch_align=1
    ):
        super().__init__(root, board, bufsiz, dpi)
        for folder in "pins", "faults":
            self.path(folder).mkdir()
        self.path("pins").chmod(0o777)
        self._read = {}
        # For a process that is started some other way, such as inside a network namespace.
        self.variables = {
            "LD_PRELOAD": str(_shim(guard_copies)),
            "PI_ROOT": str(self.root),
            "PI_CRYSTAL_HZ": str(self.model.crystal_hz),
            "PI_CORE_HZ": str(self.model.core_mhz * 1_000_000),
            "PI_CORE_IDLE_HZ": str(self.model.core_mhz * 1_000_000),
            "PI_BUFSIZ": str(bufsiz),
            "PI_GAMMA_SIZE": "256" if board in ("pi3", "zero2") else "0",
            "PI_PITCH_ALIGN": str(pitch_align),
            "PI_DPI_LINES": str(dpi_lines),
        }

    @property
    def env(self):
        return os.environ | self.variables

    def start(self, *arguments):
        """`pixelnode ARGUMENTS` on this board, as a Background."""
        return Background([*PIXELNODE, *arguments], env=self.env)

    def transfers(self, pin):
        """Every transfer that has started on a pin."""
        if gpio := next((gpio for gpio in self.dpi if pin == f"gpio{gpio}"), None):
            seen, found = self._read.get(pin, (0, []))
            pictures = self.pictures()
            found += filter(None, (picture.transfer(gpio) for picture in pictures[seen:]))
            self._read[pin] = len(pictures), found
            return list(found)
        log = self.path(f"pins/{pin}")
        at, found = self._read.get(pin, (0, []))
        if log.exists():
            with log.open("rb") as file:
                file.seek(at)
                while len(head := file.read(_RECORD.size)) == _RECORD.size:
                    start_ns, tick_ns, length = _RECORD.unpack(head)
                    if len(ticks := file.read(length)) < length:
                        break
                    found.append(Transfer(start_ns, tick_ns, ticks))
                    at = file.tell()
        self._read[pin] = at, found
        return list(found)

    def pictures(self):
        """Every picture that DPI was given, but for those that keep all pins low."""
        return [Picture.of(record) for record in self.transfers("dpi")]

    def frames(self, pin, chip):
        return [read_frame(transfer, chip) for transfer in self.transfers(pin)]

    def last_frame(self, pin, chip):
        """None before the first."""
        transfers = self.transfers(pin)
        return read_frame(transfers[-1], chip) if transfers else None

    def wait_for_frame(self, pin, chip, data=None, gain=None):
        """Until the newest frame has this data and gain. `data` may also be a test of the bytes."""

        def shown():
            frame = self.last_frame(pin, chip)
            if frame is None:
                return None
            assert not frame.faults
            fits = data(frame.data) if callable(data) else data is None or frame.data == bytes(data)
            return frame if fits and gain in (None, frame.gain) else None

        return wait_for(
            shown, lambda: f"a frame on {pin}; the last is {str(self.last_frame(pin, chip))[:400]}"
        )

    def mishaps(self):
        """What would have gone wrong on a real Pi, such as a write to the buffer during DMA."""
        return sorted({transfer.ticks.decode() for transfer in self.transfers("mishaps")})

    def unplug(self, device):
        """A node in /dev, such as `spidev0.0`, vanishes, also for those who have it open."""
        self.remove(f"/dev/{device}")

    def plug(self, device):
        self.write(f"/dev/{device}", "")

    def fail(self, part, fault="fails"):
        """Every transfer of `spidevB.C`, `dma` or `dpi` ends in an error; `mailbox` has no memory to give.

        `dpi` has other faults too: its clock is `slow`, it has `no-memory`, or it `lists-a-mode`; every
        third flip is `late`, or each is `always-late`; it rounds a gamma table as `linux-6.1` does.
        """
        self.write(f"faults/{part}.{fault}", "")

    def stall(self, device):
        """Transfers of `spidevB.C`, `dma` or `dpi` hang."""
        self.write(f"faults/{device}.stalls", "")

    def jumper(self, pin, bus):
        """Joins a pin to the MISO of `spidevB.C`, for processes that start afterwards.

        Without it MISO reads low, or high with the fault `floats-high`.
        """
        self.variables |= {"PI_JUMPER_FROM": pin, "PI_JUMPER_TO": bus}

    def stretch(self, clock, factor):
        """Every tick of `spidevB.C`, of `dma`, or of all SPI buses with `core`, is so many times as long."""
        self.write(f"faults/{clock}.stretched", str(factor))

    def idle_core(self, factor):
        """The core clock is stretched so, except just after the CPU was busy."""
        self.write("faults/core.idles", str(factor))

    def pause_between_bytes(self, bus, clocks):
        self.write(f"faults/{bus}.gaps", str(clocks))

    def mend(self, part):
        for fault in self.path("faults").glob(f"{part}.*"):
            fault.unlink()
