"""`POST /api/fpp/import` on a Pi that has one strip of its own."""

from support.fpp_media import SECRET, backup, season
from support.hats import lanes_of, node_on
from support.simulated_pi import SimulatedPi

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
