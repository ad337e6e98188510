import os
import subprocess
import sys

import pytest

from pixelnode.core.errors import ConfigError
from pixelnode.host.state.config_file import ConfigFile, ReadOnlyConfig

# Dies just before the nth call that changes the disk.
KILLED_SAVE = """
import os, sys
from pathlib import Path
from pixelnode.core.errors import ConfigError
from pixelnode.host.state.config_file import ConfigFile
left = int(sys.argv[2])
def count(frame, event, function):
    global left
    if event == "c_call" and function.__name__ in ("open", "write", "flush", "fsync", "replace", "chown"):
        left -= 1
        if not left:
            os._exit(9)
sys.setprofile(count)
ConfigFile(Path(sys.argv[1])).stage(b"new" * 9000).publish()
"""


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "node.yaml"
    path.write_bytes(b"old")
    return path


def test_a_save_keeps_the_mode_the_link_and_the_previous_version(path, tmp_path):
    path.chmod(0o640)
    link = tmp_path / "link.yaml"
    link.symlink_to(path)
    file = ConfigFile(link)
    file.stage(b"new").publish()
    file.stage(b"new").publish()
    assert (path.read_bytes(), file.previous(), link.is_symlink()) == (b"new", b"old", True)
    assert path.stat().st_mode & 0o777 == 0o640


def test_a_kill_at_any_step_of_a_save_leaves_a_whole_file(path):
    left = []
    for step in range(1, 40):
        path.write_bytes(b"old")
        status = subprocess.run(
            [sys.executable, "-c", KILLED_SAVE, path, str(step)], env=os.environ
        ).returncode
        left.append(path.read_bytes())
        if status != 9:
            break
    assert status == 0
    assert set(left[:-1]) == {b"old", b"new" * 9000}


@pytest.mark.parametrize("saved", ["show.yaml.txt", "show.yml"])
def test_a_missing_file_points_to_its_near_namesake(tmp_path, saved):
    (tmp_path / saved).touch()
    with pytest.raises(ConfigError, match=f"did you mean .*{saved}"):
        ConfigFile(tmp_path / "show.yaml").read()


def test_a_file_without_write_bits_is_read_only_even_for_root(path):
    path.chmod(0o444)
    with pytest.raises(ReadOnlyConfig, match="read-only"):
        ConfigFile(path).require_writable()
