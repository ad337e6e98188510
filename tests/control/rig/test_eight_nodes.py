"""A rig as an installer meets it: eight fresh nodes and a laptop, each on a host of its own."""

import json
import os
import subprocess
from contextlib import ExitStack

from support.deployment import colours, get, start_node, status, wait_until_live
from support.fseq import write_fseq
from support.netlab import lan
from support.process import PIXELNODE, wait_for
from support.rig import outputs, rows

NAMES = [f"pixel-{number}" for number in range(1, 9)]
FRAME = bytes(range(1, 8 * 12 + 1))


def rig_text(hosts, names):
    """pixel-1 leads the others. pixel-2 and pixel-3 have no address, so they are found by name."""
    nodes = {name: {"first_channel": 1 + 12 * NAMES.index(name)} for name in names}
    for name in set(names) - {"pixel-2", "pixel-3"}:
        nodes[name]["address"] = hosts[NAMES.index(name)].address
    nodes["pixel-1"] |= {"inputs": {"multisync": {"role": "master"}}, "schedule": [{"playlist": "evening"}]}
    shared = "playlists: {evening: [carol.fseq]}\ninputs: {multisync: {enabled: true}}\n"
    return f"{outputs()}{shared}nodes: {json.dumps(nodes)}\n"


def test_a_push_reaches_seven_nodes_and_then_the_one_that_was_down(tmp_path):
    rig, song = tmp_path / "rig.yaml", write_fseq(tmp_path / "carol.fseq", [FRAME] * 4000)
    password = {"PIXELNODE_PASSWORD": "one for the rig"}

    with lan(9) as (*hosts, laptop), ExitStack() as running:

        def start(number):
            folder = tmp_path / NAMES[number]
            folder.mkdir()
            (folder / "node.yaml").write_text(outputs(1))
            env = (
                os.environ | password | {"PIXELNODE_NODE": NAMES[number], "PIXELNODE_STATE_DIR": str(folder)}
            )
            return running.enter_context(start_node(hosts[number], "run", folder / "node.yaml", env=env))

        def run(*words):
            command = laptop.command(*PIXELNODE, *words)
            return subprocess.run(
                command, env=os.environ | password, capture_output=True, text=True, input=""
            )

        def wait_for_the_show(numbers):
            for n in numbers:
                part = FRAME[12 * n : 12 * n + 12]
                wait_for(lambda n=n, part=part: colours(hosts[n], "arch") == part, f"the show on {NAMES[n]}")

        rig.write_text(rig_text(hosts, NAMES))
        nodes = [start(number) for number in range(7)]
        for host, node in zip(hosts, nodes, strict=False):
            wait_until_live(host, node)
            node.wait_for_log("is also at")

        first = run("push", rig, song)
        assert first.returncode == 1 and "still to do: pixel-8\n" in first.stderr, first.stdout + first.stderr
        assert all("updated 1 file, config -" in rows(first)[name] for name in NAMES[:7])
        assert "unreachable - 1 file, config" in rows(first)["pixel-8"]
        wait_for_the_show(range(7))
        overview = run("status", rig)
        assert overview.returncode == 1 and rows(overview)["pixel-8"].startswith("down")

        back = start(7)
        wait_until_live(hosts[7], back)
        back.wait_for_log("is also at")
        second = run("push", rig, song)
        assert second.returncode == 0 and "updated 1 file, config -" in rows(second)["pixel-8"]
        assert all("up to date" in rows(second)[name] for name in NAMES[:7])
        assert {status(host)["config"]["reloads_ok"] for host in hosts} == {1}
        wait_for_the_show(range(8))

        # A node that the file leaves out is found by mDNS, and none is listed twice.
        rig.write_text(rig_text(hosts, NAMES[:7]))
        overview = run("status", rig)
        assert overview.returncode == 0 and len(overview.stdout.splitlines()) == 9, overview.stdout
        assert f"show carol.fseq master of {', '.join(NAMES[1:])} " in rows(overview)["pixel-1"]
        assert rows(overview)["pixel-8"].startswith("(not in the file) healthy")
        others = json.loads(get(hosts[0], "/api/nodes")[1])["nodes"]
        assert [(n["name"], n["follower"], n["same_config"]) for n in others] == [
            (name, True, True) for name in NAMES[1:]
        ]
