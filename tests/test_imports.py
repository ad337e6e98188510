"""Imports go one way, and the logic imports nothing that does I/O."""

import ast

import pytest

import pixelnode
from support.process import PROJECT

LAYERS = [
    {"live_protocols"},
    {"errors", "hints", "text", "spelling", "feed", "steps", "version", "clock", "change", "allowance"},
    {"faults", "hint_log"},
    {"protocols", "chips"},
    {"config"},
    {"inputs", "pixels"},
    {"generators"},
    {"plan"},
    {"host", "render"},
    {"drivers", "net"},
    {"engine", "show"},
    {"exchange", "recording", "looks"},
    {"status"},
    {"rig", "backup"},
    {"reloader"},
    {"rdm"},
    {"node"},
    {"strips"},
    {"api"},
    {"web", "mqtt"},
    {"fpp"},
    {"analyser"},
    {"measure"},
    {"cli"},
    {"__init__", "__main__"},
]
RANKS = {part: rank for rank, layer in enumerate(LAYERS) for part in layer}
LOGIC = {"analyser", "protocols", "inputs", "pixels", "chips", "plan", "render", "generators"}
INPUT_OUTPUT = {"asyncio", "socket", "os", "pathlib", "subprocess", "time", "select", "fcntl"}
CONVERSIONS = {"inet_aton", "inet_ntoa"}
MODULES = sorted((PROJECT / "pixelnode").rglob("*.py"))


def part_of(path):
    return path.relative_to(PROJECT / "pixelnode").parts[0].removesuffix(".py")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("part", sorted(RANKS))
def test_a_part_imports_only_from_below(part):
    found = {
        (path.name, ".".join(name))
        for path in MODULES
        if part_of(path) == part
        for name in imports(path)
        if (name[0] == "pixelnode" and name[1] != part and RANKS[name[1]] >= RANKS[part])
        or (part in LOGIC and name[0] in INPUT_OUTPUT and name[-1] not in CONVERSIONS)
    }
    assert found == set()


def test_only_its_command_imports_the_measuring():
    users = {path for path in MODULES for name in imports(path) if name[1:2] in (["analyser"], ["measure"])}
    assert {path.name for path in users if part_of(path) not in ("analyser", "measure")} == {"measure.py"}


def test_every_part_has_a_layer():
    assert {part_of(path) for path in MODULES} == set(RANKS)


def test_the_public_names():
    assert pixelnode.__all__ == [
        "ConfigError",
        "PixelnodeError",
        "Problem",
        "__version__",
        "check",
        "open_strips",
    ]
