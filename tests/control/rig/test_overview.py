"""`status RIG`, `/api/nodes` and `/api/log`, on loopback."""

import json
import logging

import pytest
from pydantic import ValidationError

from pixelnode import __version__
from pixelnode.control.rig.client import LARGEST_REPLY
from pixelnode.control.rig.replies import LONGEST_TEXT
from pixelnode.control.rig.summary import Summary
from pixelnode.host.recent_log import LONGEST_LINE, MOST_LINES, RecentLog
from support.rig import LoopbackRig, command, outputs, rows, stand_in

RUDE = "\x1b[2J[red]<b>\n" + "x" * 5000


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    with LoopbackRig(tmp_path_factory.mktemp("rig"), "left", "right", "gate").running("left", "right") as rig:
        assert rig.nodes["left"].request("PUT", "/api/config", rig.write().read_text()).status == 200
        yield rig


def test_status_has_a_row_for_each_node_and_fails_if_one_is_down(rig):
    left = rig.nodes["left"]
    left.request("POST", "/api/blackout", {"on": True})
    status, done = left.get("/api/status").json, command("status", rig.file)
    assert (done.returncode, done.stderr) == (1, "down: 1 of 3 nodes\n")
    hint = status["hints"][0]["cause"]
    assert (
        rows(done)["left"]
        == f"healthy {__version__} {status['config']['hash']} blackout - {left.url[:-1]} {hint}"
    )
    assert " differs dark " in rows(done)["right"]
    assert rows(done)["gate"].startswith("down") and "Connection refused" in rows(done)["gate"]


def test_a_node_lists_the_others(rig):
    nodes = rig.nodes["left"].get("/api/nodes").json["nodes"]
    assert [(n["name"], n["health"], n["same_config"], n["source"]) for n in nodes] == [
        ("right", "healthy", False, "dark"),
        ("gate", "down", None, None),
    ]
    assert nodes[0]["url"] == rig.nodes["right"].url[:-1]
    alone = rig.nodes["right"].get("/api/nodes").json
    assert (alone["nodes"], alone["here"]["name"], alone["here"]["source"]) == ([], "right", "dark")


def test_what_a_stranger_says_stays_short_text_and_it_gets_no_password(rig, tmp_path):
    status = rig.nodes["left"].get("/api/status").json | {"version": RUDE, "hints": [{"cause": RUDE}]}
    status["key"] = "rude"
    answers = {
        "/rude/api/summary": status,
        "/huge/api/summary": status | {"name": "x" * LARGEST_REPLY},
        "/odd/api/summary": status | {"outputs": 7},
        "/deep/api/summary": b"[" * 100_000,
    }
    with stand_in(lambda path: (200, answers[path], {}) if path in answers else (404, b"<p>", {})) as (
        port,
        heard,
    ):
        parts = (f"  {n}: {{address: '127.0.0.1:{port}/{n}'}}\n" for n in ("rude", "huge", "odd", "deep"))
        (tmp_path / "rig.yaml").write_text(f"{outputs()}nodes:\n{''.join(parts)}")
        printed = command("status", tmp_path / "rig.yaml").stdout
        rude, *others = json.loads(command("status", tmp_path / "rig.yaml", "--json").stdout)["nodes"]
    assert rude["health"] == "healthy" and len(rude["hint"]) == len(rude["version"]) == LONGEST_TEXT
    assert [other["health"] for other in others] == ["down"] * 3
    assert "\ufffd[2J[red]<b> x" in printed and len(printed.splitlines()) == 5
    assert not any("Authorization" in headers for headers in heard)


@pytest.mark.parametrize("answers", ["left", "right"])  # one runs the rig's file, and one a file of its own
def test_a_node_is_down_if_another_answers_at_its_address(rig, tmp_path, answers):
    address = f"127.0.0.1:{rig.nodes[answers].port}"
    for key, health in ("gate", "down"), (answers.upper(), "healthy"):
        part = f"{key}: {{name: not pushed yet, address: '{address}'}}"
        (tmp_path / "rig.yaml").write_text(f"{outputs()}nodes:\n  {part}\n")
        (row,) = json.loads(command("status", tmp_path / "rig.yaml", "--json").stdout)["nodes"]
        assert row["health"] == health
        assert (row["hint"] == f"another node, '{answers}', answers at its address") == (health == "down")


def test_a_list_of_nonsense_costs_one_error():
    with pytest.raises(ValidationError) as caught:
        Summary.model_validate_json(json.dumps({key: [1] * 1000 for key in ("hints", "outputs", "forward")}))
    assert caught.value.error_count() < 10


def test_the_log_route_gives_what_is_new(rig):
    right = rig.nodes["right"]
    lines = right.get("/api/log").json["lines"]
    assert "right is running with 1 output" in [line["text"] for line in lines]
    right.request("PUT", "/api/config", right.config.read_text())
    new = right.get(f"/api/log?after={lines[-1]['id']}").json["lines"]
    assert [(line["level"], line["text"]) for line in new] == [("info", "the new config is running")]
    assert right.get("/api/log?after=x").status == 422


def test_the_recent_log_is_bounded_and_plain():
    recent = RecentLog()
    for n in range(MOST_LINES + 1):
        recent.handle(logging.makeLogRecord({"msg": f"{n}{RUDE}", "levelno": 50, "levelname": "CRITICAL"}))
    lines = recent.after(0)
    assert len(lines) == MOST_LINES and lines[0].text.startswith("1\ufffd[2J") and lines[0].level == "error"
    assert len(lines[0].text) <= LONGEST_LINE
    assert recent.after(lines[-1].id) == [] and recent.after(lines[-1].id + 1) == lines
