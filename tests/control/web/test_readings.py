import json
import socket

import pytest
from prometheus_client.parser import text_string_to_metric_families

from pixelnode.cli.remote import node_url
from support.browser import OUTPUTS, web_node
from support.process import PROJECT, pixelnode, wait_for

RUDE = '[red]<b>"\\\x1b[2J:smile:'


def samples(node):
    families = list(text_string_to_metric_families(node.get("/metrics").body.decode()))
    assert len({family.name for family in families}) == len(families)
    return {
        (s.name.removeprefix("pixelnode_"), *s.labels.values()): s.value for f in families for s in f.samples
    }


def heard(node):
    return wait_for(lambda: node.get("/api/status").json["inputs"]["universes"], "a source")


def test_status_and_levels_show_what_a_desk_sends(node):
    with node.desk({1: range(30)}, name="front of house"):
        [universe] = heard(node)
        assert [(s["name"], s["winning"]) for s in universe["sources"]] == [("front of house", True)]
        assert node.get("/api/levels?protocol=sacn&universe=1").json["levels"][:31] == [*range(30), 0]
    assert node.output("arch")["timing"][-1]["most"] is None  # a reset has no upper limit
    assert node.get("/api/levels?universe=9").status == 404
    assert node.get("/api/levels?universe=x").status == 422
    assert node.get("/api/pixels?output=ark").status == 422


def test_metrics_tell_of_data_the_limiter_and_a_rejected_config(tmp_path):
    more = "".join(f"  - {{name: 'a \"{n}', chip: SK6813, driver: virtual, pixels: 1}}\n" for n in range(20))
    with web_node(tmp_path, OUTPUTS.replace("1A", "50mA") + more) as node:
        before = samples(node)
        assert before["output_last_data_timestamp_seconds", "arch"] == 0
        assert before["output_budget_amperes", "arch"] == 0.05
        assert before["output_up", 'a "19'] == before["config_last_reload_successful",] == 1
        assert before["config_info", node.get("/api/status").json["config"]["hash"]] == 1
        with node.desk({1: [255] * 30}, name=RUDE):
            wait_for(lambda: samples(node)["output_limited_frames_total", "arch"], "the limiter")
            node.request("PUT", "/api/config", "outputs: 1")
            after = samples(node)
            assert b"smile" not in node.get("/metrics").body
        assert after["output_last_data_timestamp_seconds", "arch"] > 1e9
        assert 0 < after["output_limiter_ratio", "arch"] < 1
        assert after["universe_packets_total", "sacn", "1"] > 0
        assert (after["config_last_reload_successful",], after["config_reloads_total", "failed"]) == (0, 1)
    manual = (PROJECT / "docs/api.md").read_text()
    assert [name for name, *_ in after if f"`{name}`" not in manual and "process_" not in name] == []


def test_a_failing_output_shows_in_healthz_and_not_in_livez(tmp_path):
    missing = "  - {name: gone, chip: SK6813, driver: spi, device: /dev/spidev9.9, pixels: 1}\n"
    with web_node(tmp_path, OUTPUTS + missing) as node:
        assert (node.get("/livez").status, node.get("/healthz").status) == (200, 503)
        assert (samples(node)["output_up", "gone"], samples(node)["output_up", "arch"]) == (0, 1)
        assert "failing" in pixelnode("status", node.url).stdout


def test_the_status_command_prints_the_facts_and_keeps_names_as_text(node):
    with node.desk({1: [255] * 30}, name=RUDE):
        heard(node)
        printed = pixelnode("status", f"127.0.0.1:{node.port}").stdout
    rows = {line.split()[0]: line.split() for line in printed.splitlines() if line.strip()}
    assert rows["arch"][:4] == ["arch", "SK9816-EC20", "10", "sacn"] and "4,4,4" in rows["arch"]
    assert rows[RUDE.replace("\x1b", "\ufffd")][1:6] == ["(127.0.0.1)", "sacn", "1", "100", "live"]
    assert "\x1b" not in printed + node.process.log
    assert json.loads(pixelnode("status", node.url, "--json").stdout)["name"] == "stage-left"


def test_the_status_command_says_why_it_got_none(node):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        refused = pixelnode("status", f"127.0.0.1:{deaf.getsockname()[1]}")
    assert (refused.returncode, "Connection refused" in refused.stderr) == (1, True)
    assert "does not answer with a node's status" in pixelnode("status", f"{node.url}other").stderr
    assert pixelnode("status", "node:port").returncode == 2


@pytest.mark.parametrize(
    ("typed", "site"),
    [
        ("stage.local", "http://stage.local:8080"),
        ("8081", "http://127.0.0.1:8081"),
        (":8081", "http://127.0.0.1:8081"),
        ("::1", "http://[::1]:8080"),
        ("stage:81", "http://stage:81"),
        ("http://stage/#config", "http://stage"),
        ("https://me:secret@example.org/left/api/status", "https://example.org/left"),
    ],
)
def test_an_address_is_taken_as_people_type_it(typed, site):
    assert node_url(typed) == site
