"""`python -m benchmarks [PART ...]`. The exit status is 1 if a target is missed."""

import argparse
import os
import platform
import shutil
import sys
from pathlib import Path

import numpy as np

from benchmarks.effects import effects
from benchmarks.flood import flood
from benchmarks.footprint import footprint, soak
from benchmarks.forward import forward
from benchmarks.instructions import instructions
from benchmarks.lab import open_lab
from benchmarks.lanes import lanes
from benchmarks.overload import overload
from benchmarks.playback import playback
from benchmarks.rig import rig
from benchmarks.throughput import features, large, scale, small
from benchmarks.wire import latency, rate

PARTS = {
    part.__name__: part
    for part in (
        lanes,
        instructions,
        large,
        small,
        scale,
        features,
        latency,
        rate,
        footprint,
        flood,
        overload,
        playback,
        forward,
        effects,
        rig,
        soak,
    )
}
PACKAGES = {"ip": "iproute2", "ss": "iproute2", "taskset": "util-linux", "cc": "gcc"}
OLAD_PACKAGES = {"olad": "ola", "setpriv": "util-linux"}


def machine():
    cpuinfo = Path("/proc/cpuinfo").read_text().splitlines()
    models = (line.split(":")[1].strip() for line in cpuinfo if line.startswith(("model name", "Model")))
    cores, load = len(os.sched_getaffinity(0)), os.getloadavg()[0]
    sysctls = (Path("/proc/sys/net/core", name) for name in ("rmem_default", "rmem_max"))
    return (
        f"{next(models, platform.machine())}, {cores} cores, load {load:.1f}; "
        f"Linux {platform.release()}, Python {platform.python_version()}, numpy {np.__version__}; "
        + ", ".join(f"{path.name} {path.read_text().strip()}" for path in sysctls if path.exists())
    )


def cpu_ticks():
    """Those in which the cores had work, and those of them that a hypervisor gave to other guests."""
    user, nice, system, _, _, irq, softirq, stolen = map(int, Path("/proc/stat").read_text().split()[1:9])
    return np.array([user + nice + system + irq + softirq + stolen, stolen])


def main():
    parts = "\n".join(f"  {name:<12} {part.__doc__}" for name, part in PARTS.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks", epilog=f"parts:\n{parts}", formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "parts", nargs="*", metavar="PART", default=[name for name in PARTS if name != "soak"]
    )
    parser.add_argument(
        "--rounds", type=int, default=3, choices=range(1, 100), metavar="N", help="default: 3"
    )
    asked = parser.parse_args()
    if unknown := [name for name in asked.parts if name not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; the parts are {', '.join(PARTS)}")
    if sys.platform != "linux" or os.geteuid():
        parser.error("it makes network namespaces, so run it as root on Linux")
    needed = PACKAGES | (OLAD_PACKAGES if {"lanes", "large", "small"} & set(asked.parts) else {})
    needed |= {"valgrind": "valgrind"} if "instructions" in asked.parts else {}
    if missing := sorted({package for program, package in needed.items() if not shutil.which(program)}):
        parser.error(f"programs are missing: apt-get install {' '.join(missing)}")

    print(machine())
    missed = 0
    with open_lab(asked.rounds) as lab:
        for name in asked.parts:
            print(f"\n[{name}]", flush=True)
            before = cpu_ticks()
            for row in PARTS[name](lab):
                print(row, flush=True)
                missed += not row.met
            wanted, stolen = cpu_ticks() - before
            print(f"(other guests took {stolen / max(wanted, 1):.0%} of the time that it asked for)")
    print(f"\nTargets missed: {missed}")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
