"""xLights' requests to a running node."""

import resource
import socket

import pytest
import yaml

from support.fpp import (
    OUT,
    Xlights,
    fpp_node,
    inputs_body,
    string,
    strings_body,
    udp_out_body,
    universes,
    wait_for_hint,
)
from support.fseq import fseq, numbered
from support.plans import plan
from support.process import free_port, wait_for
from support.xlights import model, show_text, wire_channels, wire_slots

OUTPUTS = """\
playlists:
  evening: {shuffle: true, items: [{pause: 5s}]}
outputs:
  - name: arch  # over the door
    chip: SK6813
    driver: virtual
    pixels: 4
  - {name: tree, chip: SK6813, driver: virtual, pixels: 4}
"""
PORTS = [string("a", 1, 2), string("b-str-2", 7, 1, colorOrder="BGR", nullNodes=1)], [string("c", 10, 1)]
RESTART = "/api/system/fppd/restart?quick=1"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with fpp_node(tmp_path_factory.mktemp("fpp"), OUTPUTS) as both:
        yield both


@pytest.fixture
def node(running):
    running[0].reset(OUTPUTS)
    return running[0]


@pytest.fixture
def x(running, node):
    return Xlights(running[1])


def config(node):
    return yaml.safe_load(node.config.read_text())


def reloads(node):
    return node.get("/api/status").json["config"]["reloads_ok"]


def test_discovery_is_open_but_for_the_probe_that_prompts(x):
    x.password = None
    info = x.get("/api/system/info").json
    assert (info["HostName"], info["Mode"], info["channelRanges"]) == ("stage-left", "player", "0-23")
    assert "pixelnode" in info["Version"] and info["uuid"]
    assert x.get(OUT + "co-pixelStrings").json["channelOutputs"][0]["subType"] == "DPIPixels-24"
    assert x.get("/api/playlists").status == 401
    assert {x.get(path).status for path in ("/config.php", RESTART, "/api/sequence/a.fseq/meta")} == {403}
    assert x.get("/livez").status == 200


@pytest.mark.parametrize("inputs_first", [True, False])
def test_an_upload_lights_the_strip_and_a_repeat_changes_nothing(node, x, inputs_first):
    posts = [
        ("universeInputs", inputs_body(universes(7, 2, size=9))),
        ("co-pixelStrings", strings_body(*PORTS)),
    ]

    def upload():
        for path, body in posts if inputs_first else reversed(posts):
            x.post(OUT + path, body)
        assert x.get(RESTART).status == 200

    before = node.config.read_text()
    upload()
    with node.desk({7: bytes(range(1, 10)), 8: bytes([10, 11, 12])}):
        # The page decodes by the order that the config gives, so it shows the channels as they were sent.
        wait_for(lambda: node.pixels("arch") == [(1, 2, 3), (4, 5, 6), (0, 0, 0), (7, 8, 9)], "the arch")
        wait_for(lambda: node.pixels("tree") == [(10, 11, 12)], "the tree")
    text, count = node.config.read_text(), reloads(node)
    assert "# over the door" in text
    upload()
    assert (node.config.read_text(), reloads(node)) == (text, count)
    assert "tree: c added: 1 pixel from channel 10" in node.get("/api/xlights").json["changes"]
    assert node.request("POST", "/api/xlights/restore").status == 200
    assert node.config.read_text() == before


@pytest.mark.parametrize("start", [1, 5_000_001])
def test_an_auto_upload_is_judged_by_the_universes_that_follow_its_strings(node, x, start):
    x.upload([string("a", 9001, 2)], inputs=[universes(63_000, 1, start=9001)])
    x.post(OUT + "co-pixelStrings", strings_body([string("a", start + 3, 2)]))
    x.post(OUT + "universeInputs", inputs_body(universes(7, 1, start=start)))
    assert x.get(RESTART).status == 200
    arch = config(node)["outputs"][0]
    assert ("dark" in arch, arch["segments"][0]["universe"], arch["segments"][0]["channel"]) == (False, 7, 4)
    wait_for(lambda: "from xLights" not in str(node.get("/api/status").json["hints"]), "the hints to go")


def test_nobody_misses_the_channels_of_an_emptied_port(node, x):
    ports = [[string(name, 1 + 3 * n, 3)] for n, name in enumerate("abc")]
    x.upload(*ports, inputs=[universes(1, 2, size=9)])
    x.upload([string("a", 1, 1)], [], ports[2], inputs=[universes(1, 2, size=9)])
    assert x.get("/api/system/info").json["channelRanges"] == "0-2,6-14"
    with node.desk({1: bytes(range(1, 10))}):
        wait_for_hint(node, "port-3: sACN universe 2 is silent")
        assert "tree" not in str(node.get("/api/status").json["hints"])
    assert x.chunk("short.fseq", fseq(numbered(4000, 3))) == 200
    assert node.request("POST", "/api/shows/play", {"sequence": "short.fseq"}).status == 204
    assert "channels 7-15 of 'port-3'," in wait_for_hint(node, "does not cover")
    node.request("POST", "/api/shows/stop")
    node.request("DELETE", "/api/shows/files/short.fseq")


def test_a_new_ports_segments_get_a_line_each(node, x):
    x.upload([string("a", 1, 1)], [string("b", 4, 1)], [string("c", 7, 1), string("d", 10, 1)])
    assert "\n      - {name: d, pixels: 1, show_channel: 10}\n" in node.config.read_text()


def test_what_it_reports_gives_the_same_config_back(node, x):
    x.upload([string("a", 1, 6, brightness=50, groupCount=2, reverse=1)], PORTS[0])
    text = node.config.read_text()
    x.post(OUT + "co-pixelStrings", x.get(OUT + "co-pixelStrings").json)
    assert node.config.read_text() == text


def test_a_rejection_fails_the_requests_that_xlights_shows(node, x):
    text, too_white = node.config.read_text(), [string("a", 1, 2, colorOrder="RGBW")]
    assert x.send("POST", OUT + "co-pixelStrings", strings_body(too_white, variant="pixelnode")).status == 422
    assert (x.get("/api/cape").status, x.get(RESTART).status, node.config.read_text()) == (422, 422, text)
    assert "has no white" in wait_for_hint(node, "from xLights at 127.0.0.1 was refused")
    assert "has no white" in node.process.log
    x.post(OUT + "co-pixelStrings", strings_body(*PORTS, variant="pixelnode"))
    assert x.get("/api/cape").json == {"provides": ["pwm"]}
    x.upload(*PORTS)


@pytest.mark.parametrize(
    ("body", "status"),
    [(b"", 422), (b"[" * 5000, 422), (strings_body([string("a", -5, 1)]), 422), (b" " * (3 << 20), 413)],
    ids=["empty", "deep", "negative", "large"],
)
def test_a_bad_body_changes_nothing(node, x, body, status):
    text = node.config.read_text()
    assert (x.send("POST", OUT + "co-pixelStrings", body).status, node.config.read_text()) == (status, text)
    x.upload(*PORTS)


def countless(item, count, inside=b'{"channelOutputs":[%s]}'):
    return inside % b",".join([item] * count)


@pytest.mark.parametrize(
    ("path", "body", "cause"),
    [
        ("co-other", countless(b"{}", 600_000), "at most 256 items"),
        ("co-pixelStrings", strings_body([string("a", 1, 1)] * 4097), "4,096 strings at most"),
        ("co-pixelStrings", strings_body(*[[string("a", 1, 50_000)]] * 21), "1,000,000 LEDs at most"),
        (
            "co-pixelStrings",
            countless(
                b"{}", 600_000, b'{"channelOutputs":[{"outputs":[{"portNumber":0,"virtualStrings":[%s]}]}]}'
            ),
            "startChannel: Field required",
        ),
        (
            "universeOutputs",
            udp_out_body(*(universes(2 * n + 1, 1, address="127.0.0.7") for n in range(9000))),
            "256 `forward` entries at most",
        ),
    ],
    ids=["outputs", "strings", "LEDs", "mistakes", "targets"],
)
def test_a_body_past_a_limit_is_refused_under_a_memory_cap(tmp_path, path, body, cause):
    with fpp_node(tmp_path, OUTPUTS) as (node, port):
        resource.prlimit(node.process.process.pid, resource.RLIMIT_AS, (1 << 30, 1 << 30))
        reply = Xlights(port).send("POST", OUT + path, body)
        assert (reply.status, reloads(node)) == (422, 0)
        assert cause in reply.json["error"]


def test_the_most_targets_fit_under_a_memory_cap(tmp_path):
    with fpp_node(tmp_path, OUTPUTS) as (node, port):
        resource.prlimit(node.process.process.pid, resource.RLIMIT_AS, (1 << 30, 1 << 30))
        targets = (universes(1, 1, kind=4, address=f"127.0.{1 + n // 200}.{1 + n % 200}") for n in range(256))
        Xlights(port).post(OUT + "universeOutputs", udp_out_body(*targets))
        assert len(config(node)["forward"]) == 256


def test_a_change_needs_the_password_or_a_trusted_address_and_no_foreign_page(node, x):
    def post(sender, **headers):
        return sender.send("POST", OUT + "co-pixelStrings", strings_body(*PORTS), headers).status

    text, trusted = node.config.read_text(), Xlights(x.port, None, "127.0.0.9")
    assert post(Xlights(x.port, None)) == post(Xlights(x.port, "wrong", "127.0.0.3")) == 403
    assert post(trusted, Origin="http://other.example") == 403
    assert post(trusted, Origin="http://rebound.example", Host="rebound.example") == 403
    assert node.config.read_text() == text
    assert "the password is wrong" in wait_for_hint(node, "127.0.0.3")
    assert post(trusted) == 200


def test_both_ports_count_guesses_together(node, x):
    for n in range(10):
        Xlights(x.port, f"guess {n}", "127.0.0.4").get("/config.php")
    assert node.request("POST", "/api/blackout", {"on": False}, source="127.0.0.4").status == 429


def test_a_name_stays_text(node, x):
    name = 'x"}\nweb: {port: 1} #<b>&\x1b'
    x.upload([string(name, 1, 2), string("null", 7, 1)])
    names = [segment["name"] for segment in config(node)["outputs"][0]["segments"]]
    assert names == ['x"} web: {port: 1} #<b>&\ufffd', "null"]


def test_what_a_node_cannot_drive_is_named(node, x):
    x.post("/api/configfile/co-other.json", {"channelOutputs": [{"type": "DMX-Open", "enabled": 1}]})
    x.upload({"differentialType": 2, "virtualStrings": PORTS[0], "virtualStringsB": [string("far", 31, 5)]})
    wait_for_hint(node, "DMX-Open")
    wait_for_hint(node, "far: it is on smart remote 1B")
    assert config(node)["outputs"][1]["dark"] == "empty"
    x.upload(*PORTS)
    wait_for(lambda: "left out" not in str(node.get("/api/status").json["hints"]), "the hints to go")


def test_udp_out_becomes_forward_less_the_node_itself(node, x):
    x.upload(*PORTS, inputs=[universes(7, 1, kind=0)])
    entries = [
        universes(1, 1, 12, kind=4, address="127.0.0.1", description="this node"),
        universes(7, 1, kind=0, description="this node by multicast"),
        universes(1, 1, 30, start=601, kind=5, address="127.0.0.7", description="wled"),
        universes(1, 1, 30, start=701, kind=4, address="127.0.0.8", active=0),
        universes(1, 1, 30, start=801, kind=8, address="127.0.0.8", description="tree"),
    ]
    x.post(OUT + "universeOutputs", udp_out_body(*entries))
    keys = {"protocol": "ddp", "address": "127.0.0.7", "show_channel": 601, "channels": 30}
    assert config(node)["forward"] == [{"name": "wled", **keys, "keep_channel_numbers": False}]
    assert x.get("/api/system/info").json["channelRanges"] == "0-11,600-629"
    wait_for_hint(node, "cannot forward by Twinkly")
    x.post(OUT + "universeOutputs", udp_out_body())
    assert "forward" not in config(node)


def test_udp_out_removes_only_what_it_has_listed(node, x):
    mine = "{name: mine, protocol: ddp, address: 127.0.0.5, show_channel: 901, channels: 3}"
    node.reset(f"{OUTPUTS}forward: [{mine}]\n")
    for address in "127.0.0.7", "127.0.0.8":
        x.post(OUT + "universeOutputs", udp_out_body(universes(1, 1, 30, 601, 5, address=address)))
        assert [entry["address"] for entry in config(node)["forward"]] == ["127.0.0.5", address]
    x.post(OUT + "universeOutputs", udp_out_body())
    assert config(node)["forward"] == [yaml.safe_load(mine)]


def stored(node):
    return sorted(path.name for path in (node.config.parent / "state/sequences").iterdir())


def test_files_arrive_in_chunks_and_join_a_playlist(node, x):
    data = fseq(numbered(4, 6), sparse=[(3, 3), (30, 3)], media="C:\\carol.mp3")
    assert x.get("/api/sequence/No%C3%ABl.fseq/meta").status == 404
    assert [x.chunk("Noël.fseq", data[at : at + 40], at, len(data)) for at in range(0, len(data), 40)][
        -2:
    ] == [200] * 2
    assert x.chunk("carol-stage-left.mp3", b"music", folder="music") == 200
    assert stored(node) == ["Noël.fseq", "carol-stage-left.mp3"]
    meta = x.get("/api/sequence/No%C3%ABl.fseq/meta").json
    assert (meta["NumFrames"], meta["Ranges"][1]) == (4, {"Start": 30, "Length": 3})
    assert meta["ID"] == str(int.from_bytes(data[24:32], "little"))
    assert x.get("/api/media/carol-stage-left.mp3/meta").json == {"format": {"size": 5}}
    songs = {"mainPlaylist": [{"sequenceName": "Noël.fseq"}, {"sequenceName": "failed.fseq"}]}
    for name in "evening", "evening", "New%20one":
        x.post(f"/api/playlist/{name}", songs)
    assert config(node)["playlists"] == {
        "evening": {"shuffle": True, "items": [{"pause": "5s"}, "Noël.fseq"]},
        "New one": ["Noël.fseq"],
    }
    assert x.get("/api/playlist/evening").json["mainPlaylist"][0]["mediaName"] == "carol-stage-left.mp3"


def test_only_a_sparse_sequence_reports_ranges_or_xlights_would_send_it_again(node, x):
    frames = numbered(4, 6)
    assert x.chunk("Noël.fseq", fseq(frames)) == 200
    meta = x.get("/api/sequence/No%C3%ABl.fseq/meta").json
    assert ("Ranges" in meta, meta["MaxChannel"], meta["ChannelCount"], meta["ID"]) == (False, 6, 6, "1")
    assert x.chunk("Noël.fseq", fseq(frames, sparse=[(0, 6)])) == 200
    assert x.get("/api/sequence/No%C3%ABl.fseq/meta").json["Ranges"] == [{"Start": 0, "Length": 6}]


def test_a_file_that_is_cut_off_or_bad_leaves_nothing(node, x):
    data = fseq(numbered(40, 60))
    assert x.chunk("half.fseq", data[:50], 0, len(data)) == 200
    assert x.chunk("half.fseq", data[60:], 60, len(data)) == 409
    assert x.chunk("half.fseq", data[50:], 50, len(data)) == 409
    assert {
        x.chunk("bad.fseq", data[:-9]),
        x.chunk("../up.fseq", data),
        x.chunk("long.fseq", data, 0, 9),
    } == {422}
    with socket.create_connection(("127.0.0.1", x.port), source_address=("127.0.0.9", 0)) as link:
        sizes = f"Upload-Offset: 0\r\nUpload-Length: {len(data)}\r\nContent-Length: {len(data)}"
        head = f"PATCH /api/file/sequences HTTP/1.1\r\nHost: a\r\nUpload-Name: cut.fseq\r\n{sizes}\r\n\r\n"
        link.sendall(head.encode() + data[:50])
        x.get("/api/system/info")
    wait_for_hint(node, "cut.fseq from xLights at 127.0.0.9 was refused: it was cut off")
    assert set(stored(node)) <= {"Noël.fseq", "carol-stage-left.mp3"}


def test_a_port_that_is_taken_gives_a_hint_and_off_closes_it(node, x):
    def switch(key):
        text = node.preamble.rpartition("xlights:")[0] + f"xlights: {key}\n{OUTPUTS}"
        assert node.request("PUT", "/api/config", text).status == 200

    def is_open(port):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with socket.create_server(("127.0.0.1", port := free_port(socket.SOCK_STREAM))):
        switch(f"{{enabled: true, port: {port}}}")
        assert "stop the program" in wait_for_hint(node, "xLights cannot upload")
        assert node.get("/healthz").status == 200
    switch(f"{{port: {x.port}}}")
    wait_for(lambda: "cannot upload" not in str(node.get("/api/status").json["hints"]), "the hint to go")
    assert not is_open(x.port) and not is_open(port)
    node.reset(OUTPUTS)
    wait_for(lambda: is_open(x.port), "the port")


def test_the_page_takes_a_shows_two_files(node):
    def post(query, *files):
        parts = (
            f'--cut\r\nContent-Disposition: form-data; name="f"; filename="f"\r\n\r\n{f}\r\n' for f in files
        )
        form = {"Content-Type": "multipart/form-data; boundary=cut"}
        return node.request("POST", f"/api/xlights/show{query}", "".join(parts) + "--cut--\r\n", headers=form)

    networks, layout = show_text([model("a"), model("loose", 31, port=0)])
    text = node.config.read_text()
    assert "xlights_rgbeffects.xml" in post("", networks).json["error"]
    trial = post("?dry_run=1", layout, networks).json
    assert "tree: dark, since port 2 has no model" in trial["changes"]
    assert "loose: it has no port" in trial["report"][1]
    assert node.config.read_text() == text
    assert post("", networks, layout).json == trial
    assert len(node.pixels("arch")) == 10
    assert node.get("/api/xlights/previous").body.decode() == text


def test_a_read_only_config_fails_an_upload_at_its_start(node, x):
    node.config.chmod(0o444)
    assert x.get("/config.php").status == 409
    assert "read-only" in wait_for_hint(node, "from xLights at 127.0.0.1 was refused: /")
    node.config.chmod(0o644)
    assert x.get("/config.php").status == 200
    node.config.write_text(node.config.read_text() + "# an edit that does not run yet\n")
    assert x.get("/config.php").status == 409
    node.reset(OUTPUTS)
    assert x.get("/config.php").status == 200


def test_upload_input_alone_keeps_every_led_on_its_channels_through_uneven_universes(node, x):
    node.reset(
        "outputs: [{chip: SK6813, driver: virtual, pixels: 9, zigzag: 3, null_before: 1, show_channel: 4}]"
    )
    before = wire_channels(plan(node.config.read_text()).outputs[0])
    x.post(OUT + "universeInputs", inputs_body(universes(5, 1, 12), universes(9, 1, 30, start=13)))
    after = plan(node.config.read_text()).outputs[0]
    assert wire_channels(after) == before
    assert wire_slots(after) == [
        channel and ((5, channel) if channel < 13 else (9, channel - 12)) for channel in before
    ]


@pytest.mark.parametrize("inputs_first", [True, False])
def test_refused_ports_take_the_rest_of_their_upload_along(node, x, inputs_first):
    x.upload(*PORTS, inputs=[universes(7, 1)])
    text, last = node.config.read_text(), node.get("/api/xlights").json
    serial = {"type": "DMX-Open", "device": "ttyUSB0", "enabled": 1, "startChannel": 1, "channelCount": 16}
    inputs = [(OUT + "universeInputs", inputs_body(universes(30, 1)))]
    outputs = [
        ("/api/configfile/co-other.json", {"channelOutputs": [serial]}),
        (OUT + "co-pixelStrings", strings_body([string("a", 1, 2, colorOrder="RGBW")])),
    ]
    posts = inputs + outputs if inputs_first else outputs + inputs
    assert sorted(x.send("POST", *post).status for post in posts) == [200, 200, 422]
    assert (node.config.read_text(), node.get("/api/xlights").json) == (text, last)

    # Upload Output alone goes by the universes that were accepted.
    x.post(OUT + "co-pixelStrings", strings_body(*PORTS))
    assert (x.get(RESTART).status, node.config.read_text()) == (200, text)


def test_upload_input_works_straight_after_a_refusal(node, x):
    assert x.send("POST", OUT + "co-pixelStrings", b"").status == 422
    assert x.get("/config.php").status == 200
    x.post(OUT + "universeInputs", inputs_body(universes(30, 1)))
    assert config(node)["outputs"][0]["universe"] == 30
    x.upload(*PORTS)


def test_port_100_keeps_its_universe(node, x):
    node.reset(OUTPUTS + "  - {port: 100, chip: SK6813, driver: virtual, pixels: 4, universe: 90}\n")
    x.upload(*PORTS, inputs=[universes(7, 1)])
    assert config(node)["outputs"][2]["universe"] == 90
