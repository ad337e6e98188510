"""install.sh upgrades the first release with what its user has stored, and goes back to it."""

import json
import os
import subprocess
from contextlib import contextmanager

import pytest

from support.deployment import DEPLOY, colours, flashed_pi, snapshot, status, wait_until_live
from support.fseq import write_fseq
from support.netlab import lan
from support.process import PROJECT, Background, needs, wait_for

FIRST_RELEASE = "f2643ba"
CONFIG = """\
version: 1
name: porch  # a comment to keep
outputs: [{name: arch, chip: SK6805-EC15, driver: virtual, pixels: 2}]
playlists: {evening: [intro.fseq, carol.fseq]}
schedule: [{playlist: evening}]
"""
CAROL = bytes([1, 2, 3, 4, 5, 6])

pytestmark = pytest.mark.timeout(900)


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, cwd="/", **options)
    assert result.returncode == 0, (result.stdout + result.stderr).decode()
    return result.stdout


def test_an_upgrade_from_the_first_release_and_the_way_back(tmp_path):
    needs("git", "curl", "systemctl", "systemd-sysusers")
    pi, old = flashed_pi(tmp_path / "root"), tmp_path / "old"
    old.mkdir()
    run("tar", "-xC", old, input=run("git", "-C", PROJECT, "archive", FIRST_RELEASE))
    (tmp_path / "node.yaml").write_text(CONFIG)
    run(old / "deploy/install.sh", "--root", pi.root, "--config", tmp_path / "node.yaml")
    config, state = pi.path("/etc/pixelnode/pixelnode.yaml"), pi.path("/var/lib/pixelnode")
    unit = pi.path("/etc/systemd/system/pixelnode.service")

    @contextmanager
    def service():
        command = host.command(pi.path("/usr/local/bin/pixelnode"), "run", config, "--last-good")
        with Background(command, env=os.environ | {"PIXELNODE_STATE_DIR": str(state)}, cwd="/") as node:
            wait_until_live(host, node)
            yield
            assert node.stop() == 0 and "Traceback" not in node.log, node.log

    def curl(route, *options):
        """The HTTP status."""
        words = [
            "curl",
            "-s",
            "--noproxy",
            "*",
            "-o",
            os.devnull,
            "-w",
            "%{http_code}",
            "-u",
            f"x:{password}",
        ]
        return int(run(*host.command(*words, *options, f"http://127.0.0.1:8080{route}")))

    def resumes_the_carol():
        # The intro lasts longer than the wait, so only the bookmark leads here.
        wait_for(lambda: colours(host, "arch") == CAROL, lambda: status(host)["show"])
        assert curl("/api/login", "-X", "POST") == 204

    with lan(1) as (host,):
        with service():
            password = (state / "password").read_text().strip()
            for song in write_fseq(tmp_path / "carol.fseq", [CAROL] * 20_000), tmp_path / "intro.fseq":
                write_fseq(tmp_path / "intro.fseq", [bytes([9] * 6)] * 20_000)
                assert curl(f"/api/shows/files/{song.name}", "-T", song) == 201
                wait_for(lambda: colours(host, "arch") == CAROL, "the only song that was there")
        assert json.loads((state / "schedule.json").read_text())["version"] == 1
        stored = snapshot(state)

        run(DEPLOY / "install.sh", "--root", pi.root)
        assert config.read_text() == CONFIG and snapshot(state) == stored
        with service():
            resumes_the_carol()
            assert curl("/api/backup") == 200
        config.write_text("outputs: broken")
        with service():
            assert status(host)["config"]["last_good"]
        config.write_text(CONFIG)

        run(DEPLOY / "install.sh", "--root", pi.root, "--rollback")
        assert unit.read_text() == (old / "deploy/systemd/pixelnode.service").read_text()
        with service():
            resumes_the_carol()
            assert curl("/api/backup") == 404  # so this is the first release again
