"""A hat through the API on a simulated Pi: choosing it, its one setup, and other features on its ports."""

from support.hats import node_on
from support.process import pixelnode, wait_for
from support.simulated_pi import SimulatedPi

HAT, OUTPUTS, CHIP = "/api/config/hat", "/api/config/outputs", "SK6813"


def set_up_pi(folder, board, config):
    """As after `setup` and a reboot."""
    pi = SimulatedPi(folder, board, dpi=(18, 19))
    pi.path("/boot/firmware/overlays").mkdir()
    assert pixelnode("setup", config, "--root", pi.root, "--apply").returncode == 0
    return pi


def test_from_a_strip_on_spi_to_both_ports_with_one_reboot(tmp_path):
    first = f"outputs:\n  - {{name: port-1, chip: {CHIP}, driver: spi, pixels: 2}}\n"
    with node_on(SimulatedPi(tmp_path / "fresh"), tmp_path, first) as node:
        assert node.request("GET", HAT, password=None).status == 401
        before = node.config.read_text()
        preview = node.request("PUT", f"{HAT}?preview", {"hat": "pi-hat"}).json
        assert preview["moves"] == [{"output": "port-1", "before": 10, "after": 18}]
        assert preview["needs_setup"]
        for body, words in ({"hat": "K8-Pi"}, b"latches"), ({"hat": {"ports": [35]}}, b"27"), ({}, b"hat"):
            for path in HAT, f"{HAT}?preview":
                refusal = node.request("PUT", path, body)
                assert 400 <= refusal.status < 500 and words in refusal.body
        assert node.request("PUT", HAT, {"hat": "pi-hat"}, headers={"If-Match": '"old"'}).status == 412
        assert node.config.read_text() == before
        assert node.request("PUT", HAT, {"hat": "pi-hat"}).status == 200
        assert node.output("port-1")["dark"] == "setup"
        text = node.config.read_text().replace(node.preamble, "")

    pi = set_up_pi(tmp_path / "rebooted", "pi4", node.config)
    with node_on(pi, tmp_path, text) as node:
        wait_for(lambda: not node.output("port-1")["dark"], "the first port to light")
        added = node.request("POST", OUTPUTS, {"name": "tree", "port": 2, "chip": CHIP, "pixels": 1})
        assert (added.status, added.json["warnings"]) == (200, [])
        with node.desk({1: bytes(range(6)), 2: bytes([7, 8, 9])}):
            pi.wait_for_frame("gpio18", CHIP, [1, 0, 2, 4, 3, 5])
            pi.wait_for_frame("gpio19", CHIP, [8, 7, 9])
        assert node.output("tree")["hat_port"] == 2
        answer = node.get(HAT).json
        assert (answer["header"][34]["use"], answer["needs_setup"]) == ("tree", False)

        # The strip guide tries another length on the port's own pin.
        band = {"first": 5, "last": 5, "colors": "R"}
        assert (
            node.request("POST", "/api/guide", {"output": "tree", "pixels": 5, "bands": [band]}).status == 200
        )
        pi.wait_for_frame("gpio19", CHIP, lambda data: len(data) == 15 and data[12] > 0)
        node.request("DELETE", "/api/guide")

        # Removing port 1 leaves the other output on port 2.
        assert node.request("DELETE", f"{OUTPUTS}/0?keep=others").status == 200
        with node.desk({2: bytes([3, 4, 5])}):
            pi.wait_for_frame("gpio19", CHIP, [4, 3, 5])
        backup = node.get("/api/backup").body

    # On another board the hat's ports wait for that board's setup, and keep their pins.
    (spare := tmp_path / "spare").mkdir()
    with node_on(
        SimulatedPi(spare / "pi", "pi5"), spare, f"outputs: [{{chip: {CHIP}, driver: virtual, pixels: 1}}]"
    ) as new:
        restored = new.request("PUT", "/api/backup?force=1", backup)
        assert restored.status == 200, restored.body
        assert "hat: pi-hat" in new.config.read_text() and "dark: setup" in new.config.read_text()
    pi = set_up_pi(spare / "rebooted", "pi5", new.config)
    with pi.start("run", new.config) as program:
        program.wait_for_log("the new config is running")
        pi.wait_for_frame("gpio19", CHIP)
