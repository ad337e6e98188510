"""The benchmarks still run. They are hurried here, so their figures mean nothing and none is judged."""

import subprocess
import sys

import pytest

from support.process import PROJECT, needs

HURRIED = """
from benchmarks import effects, flood, footprint, forward, lanes, overload, playback, rig, throughput, wire
from benchmarks.lab import open_lab

with open_lab(rounds=1, haste=10) as lab:
    print({})
"""


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], cwd=PROJECT, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("call", "figure"),
    [
        ("throughput.node_round(lab, 8)", "'unencoded'"),
        ("throughput.node_round(lab, 8, segments=throughput.COMPLICATED, sources=2)", "'per_read'"),
        ("lanes.dpi_round(lab, **lanes.DIMMED)", "'shown'"),
        ("forward.write_sequence(at := lab.folder()), forward.forward_round(lab, at, 'sacn')", "'skipped'"),
        ("throughput.olad_round(lab, 8)", "'written'"),
        ("throughput.script_round(lab, 8)", "'per_read'"),
        ("wire.latency_round(lab, 8, page=True)", "'p99'"),
        ("wire.lanes_round(lab)", "'skipped'"),
        ("flood.flood_round(lab, flood.junk)", "'growth'"),
        ("overload.overload_round(lab)", "'blackout'"),
        ("*footprint.footprint(lab)", "Idle CPU"),
        ("*playback.playback(lab)", "slowest"),
        ("effects.frame_ms(lab, 'fire', alike=False), lanes.effect_round(lab, 'fire')", "'core'"),
        ("*rig.rig(lab)", "The same push again"),
    ],
)
def test_a_round_gives_its_figures(call, figure):
    needs("ip", "ss", "taskset", "cc", *["olad", "setpriv"] * ("olad" in call), root=True)
    done = python("-c", HURRIED.format(call))
    assert done.returncode == 0, done.stderr
    assert figure in done.stdout


def test_an_unknown_part_is_refused_with_the_names_of_the_parts():
    done = python("-m", "benchmarks", "fastest")
    assert done.returncode == 2
    assert "there is no part 'fastest'; the parts are lanes, instructions, large" in done.stderr
