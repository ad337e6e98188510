"""`POST /api/fpp/import` on a Pi that has one strip of its own."""

from contextlib import AsyncExitStack
from unittest import mock

from pixelnode.exchange.fpp.media import from_backup
from pixelnode.node.edits import fpp
from pixelnode.outputs.drivers.dmx.driver import NoLine
from support.clock import simulated
from support.fpp import udp_out_body, universes
from support.fpp_media import SECRET, backup, season
from support.hats import lanes_of, node_on
from support.simulated_pi import SimulatedPi
from support.wired_node import wired_node

OWN = "outputs: [{name: first, chip: SK6813, driver: dpi, gpio: 18, port: 1, pixels: 5, max_current: 1A}]\n"


def post(node, data, query="", **options):
    body = b'--cut\r\nContent-Disposition: form-data; name="backup"\r\n\r\n' + data + b"\r\n--cut--\r\n"
    headers = {"Content-Type": "multipart/form-data; boundary=cut"}
    return node.request("POST", f"/api/fpp/import{query}", body, headers=headers, **options)


def test_the_hats_ports_light_within_the_nodes_budget(tmp_path):
    # Nothing that sends to the network, or that needs another device.
    files = {
        path: content for path, content in season().items() if "pixelStrings" in path or "playlists" in path
    }
    data, pi = backup(files), SimulatedPi(tmp_path / "pi", dpi=lanes_of("pi-hat"))
    with node_on(pi, tmp_path, OWN) as node:
        assert post(node, data, "?dry_run=1", password=None).status == 401
        refused = post(node, data[:-9])
        assert refused.status == 422 and "not valid JSON" in refused.json["error"]
        assert (reply := post(node, data)).status == 200, reply.body
        pi.wait_for_frame("gpio19", "SK6813")
        outputs = node.get("/api/status").json["outputs"]
        assert [(o["name"], o["pixels"], o["budget_ma"]) for o in outputs] == [
            ("first", 50, 1000),
            ("port-2", 100, 1000),
        ]
        assert post(node, data, "?dry_run=1").json["changes"] == []
        assert SECRET not in node.process.log + (refused.body + reply.body).decode()


@simulated
async def test_a_running_node_takes_in_buttons_dmx_and_forwards(tmp_path):
    files = season()
    files["config/co-universes.json"] = udp_out_body(universes(1, 1, 900, 451, 4, address="tree.invalid"))
    # These would join groups, lead other hosts or open the sound card.
    files["settings"] = {"HostName": "Porch"}
    for path in "config/ci-universes.json", "config/schedule.json", "config/co-pixelStrings.json":
        del files[path]
    async with wired_node(tmp_path, OWN) as rig, AsyncExitStack() as stack:
        # No driver is opened, so nothing is looked up or sent.
        stack.enter_context(mock.patch("pixelnode.outputs.engine.writer.open_driver", lambda plan: NoLine()))
        await fpp.apply(rig.node, await fpp.preview(rig.node, from_backup(backup(files))), None)
        for _ in range(2):
            status = await rig.status()
            assert ([b.gpio for b in status.buttons], len(status.dmx), len(status.forward)) == ([17], 1, 1)
            assert not (await fpp.preview(rig.node, from_backup(backup(files)))).changes
            await rig.restart()
