import json
import os
import subprocess

import pytest

from support.deployment import DEPLOY
from support.process import PROJECT, needs, pixelnode

FILES = ["compose.yaml", "compose.pwm.yaml", "compose.dpi.yaml"]


def compose_config(file, *more, **variables):
    needs("docker-compose")
    command = [
        "docker-compose",
        "--env-file",
        os.devnull,
        "--file",
        file,
        *more,
        "config",
        "--format",
        "json",
    ]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)


def service(name, **variables):
    result = compose_config(DEPLOY / "compose" / name, **variables)
    assert (result.returncode, result.stderr) == (0, "")
    return json.loads(result.stdout)["services"]["pixelnode"]


def test_the_validator_refuses_a_misspelt_key(tmp_path):
    file = tmp_path / "compose.yaml"
    file.write_text((DEPLOY / "compose/compose.yaml").read_text().replace("read_only", "readonly"))
    result = compose_config(file)
    assert result.returncode and "readonly" in result.stderr


@pytest.mark.parametrize("name", FILES)
def test_host_network_read_only_root_and_lasting_state(name):
    node = service(name)
    assert (node["network_mode"], node["read_only"], node["restart"]) == ("host", True, "unless-stopped")
    assert node["build"]["context"] == str(PROJECT)
    mounts = {volume["target"]: volume for volume in node["volumes"]}
    assert mounts["/var/lib/pixelnode"]["type"] == "volume"
    assert not mounts["/etc/pixelnode"].get("read_only")


@pytest.mark.parametrize("name", FILES)
def test_it_names_its_config_and_fails_without_it(name, tmp_path):
    command = service(name)["command"]
    assert command == ["run", "/etc/pixelnode/pixelnode.yaml", "--last-good"]
    result = pixelnode(*(word.replace("/etc/pixelnode", str(tmp_path)) for word in command))
    assert result.returncode == 2 and "cannot read the config" in result.stderr


def test_spi_gets_only_its_device_and_group():
    node = service("compose.yaml", SPI_GID="4711")
    assert [device["source"] for device in node["devices"]] == ["/dev/spidev0.0"]
    assert (node["group_add"], node["user"], node["cap_drop"]) == (["4711"], "1000:1000", ["ALL"])
    assert not {"privileged", "cap_add"} & node.keys()


def test_dpi_gets_only_the_cards_their_group_and_a_look_at_the_device_tree():
    node = service("compose.dpi.yaml", VIDEO_GID="4711")
    assert [device["source"] for device in node["devices"]] == ["/dev/dri"]
    assert node["group_add"] == ["4711"]
    assert next(v for v in node["volumes"] if v["target"] == "/run/device-tree")["read_only"]


def test_the_files_differ_only_in_their_rights():
    spi, pwm, dpi = map(service, FILES)
    assert {key for key in spi | dpi if spi.get(key) != dpi.get(key)} == {"devices", "group_add", "volumes"}
    differing = {key for key in spi | pwm if spi.get(key) != pwm.get(key)}
    assert differing == {"user", "group_add", "devices", "cap_drop", "security_opt", "privileged"}


def test_for_xlights_the_node_keeps_its_user_and_gains_only_port_80():
    needs("setpriv", root=True)
    files = DEPLOY / "compose/compose.yaml", "--file", DEPLOY / "compose/compose.xlights.yaml"
    node = json.loads(compose_config(*files, PIXELNODE_USER="4711:4712").stdout)["services"]["pixelnode"]
    assert node["healthcheck"]["test"][1:] == [*node["entrypoint"], "health"]
    # As the engine would start it, with `cat` in the node's place.
    rights = "-all," + ",".join(f"+{right.lower()}" for right in node["cap_add"])
    shell, option, script, name = node["entrypoint"]
    script = script.replace("$$", "$").replace(" pixelnode ", " cat ")
    command = ["setpriv", "--no-new-privs", f"--bounding-set={rights}", shell, option, script, name]
    settings = os.environ | {"RUN_AS": node["environment"]["RUN_AS"]}
    told = subprocess.check_output([*command, "/proc/self/status"], text=True, env=settings)
    status = {key: value.split() for key, _, value in (line.partition(":") for line in told.splitlines())}
    assert (set(status["Uid"]), set(status["Gid"])) == ({"4711"}, {"4712"})
    assert int(status["CapPrm"][0], 16) == int(status["CapEff"][0], 16) == 1 << 10


def test_dmx_adds_its_port_and_group_to_another_file():
    result = compose_config(
        DEPLOY / "compose/compose.dpi.yaml", "--file", DEPLOY / "compose/compose.dmx.yaml"
    )
    node = json.loads(result.stdout)["services"]["pixelnode"]
    assert [device["source"] for device in node["devices"]] == ["/dev/dri", "/dev/ttyAMA0"]
    assert node["group_add"] == ["44", "20"]


def test_gpio_adds_its_chip_and_group_to_another_file(monkeypatch):
    monkeypatch.setenv("GPIO_GID", "993")
    result = compose_config(
        DEPLOY / "compose/compose.dpi.yaml", "--file", DEPLOY / "compose/compose.gpio.yaml"
    )
    node = json.loads(result.stdout)["services"]["pixelnode"]
    assert [device["source"] for device in node["devices"]] == ["/dev/dri", "/dev/gpiochip0"]
    assert node["group_add"] == ["44", "993"]
