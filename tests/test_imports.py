"""Imports go one way, and the logic imports nothing that does I/O."""

import ast
import subprocess
import sys
from collections import defaultdict

import pytest

import pixelnode
from support.process import PROJECT

# Each imports only those before it.
PACKAGES = [
    "core", "formats", "config", "host", "inputs", "outputs", "shows", "exchange", "node", "control", "cli",
]  # fmt: skip
LOOSE_MODULES = ["api", "__init__", "__main__"]
RANKS = {part: rank for rank, part in enumerate(PACKAGES + LOOSE_MODULES)}
LOGIC = (
    "formats/packets/", "formats/chips/", "config/pixels/", "config/plan/", "inputs/", "outputs/render/",
    "outputs/generators/", "outputs/drivers/encoder.py", "cli/measuring/analyser/",
)  # fmt: skip
SOCKETS = "inputs/net/"
FRAME_PATH = ("core/", "formats/", "config/", "inputs/", "outputs/", "shows/", "node/")
INPUT_OUTPUT = {"asyncio", "socket", "os", "pathlib", "subprocess", "time", "select", "fcntl"}
CONVERSIONS = {"inet_aton", "inet_ntoa"}
SOURCE = PROJECT / "pixelnode"
MODULES = {str(path.relative_to(SOURCE)): ast.parse(path.read_text()) for path in SOURCE.rglob("*.py")}


def part_of(module):
    return module.split("/")[0].removesuffix(".py")


def imports(module):
    for node in ast.walk(MODULES[module]):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_the_top_level_is_the_eleven_packages():
    assert {part_of(module) for module in MODULES} == set(RANKS)


@pytest.mark.parametrize("part", RANKS)
def test_a_package_imports_only_those_before_it(part):
    found = {
        (module, ".".join(name))
        for module in MODULES
        if part_of(module) == part
        for name in imports(module)
        if name[0] == "pixelnode" and RANKS[name[1]] > RANKS[part]
    }
    assert found == set()


def test_the_logic_imports_nothing_that_does_io():
    found = {
        (module, ".".join(name))
        for module in MODULES
        if module.startswith(LOGIC) and not module.startswith(SOCKETS)
        for name in imports(module)
        if (name[0] in INPUT_OUTPUT and name[-1] not in CONVERSIONS) or name[1:3] == ["inputs", "net"]
    }
    assert found == set()


def test_no_package_forwards_names():
    """A name has one home, and an empty `__init__.py` keeps the start quick."""
    assert [module for module in MODULES if module.endswith("/__init__.py") and list(imports(module))] == []


def test_no_two_classes_on_the_frame_path_share_a_name():
    homes = defaultdict(list)
    for module, tree in MODULES.items():
        for node in tree.body:
            if isinstance(node, ast.ClassDef) and module.startswith(FRAME_PATH) and node.name[0] != "_":
                homes[node.name].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_only_its_command_imports_the_measuring():
    users = {module for module in MODULES for name in imports(module) if name[1:3] == ["cli", "measuring"]}
    assert {module for module in users if not module.startswith("cli/measuring/")} == {"cli/measure.py"}


def test_clients_change_the_config_only_through_the_edits():
    calls = {
        (module, node.attr)
        for module, tree in MODULES.items()
        for node in ast.walk(tree)
        if module.startswith("control/")
        and isinstance(node, ast.Attribute)
        and node.attr in ("edit", "replace", "try_out", "end_trial")
        and ast.unparse(node.value).endswith("reloader")
    }
    assert calls == set()


def test_the_public_names():
    assert pixelnode.__all__ == [
        "ConfigError",
        "PixelnodeError",
        "Problem",
        "__version__",
        "check",
        "open_strips",
    ]


def test_a_node_with_its_page_loads_no_library_that_only_one_feature_needs():
    code = "import sys, pixelnode.cli.service, pixelnode.control.web.server; print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "pixelnode.shows.shows" in modules
    assert not modules & {"tarfile", "prometheus_client"}
