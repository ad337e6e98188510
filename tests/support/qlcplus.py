"""Headless QLC+. It multicasts and broadcasts, so it runs only on a host of `netlab.lan`."""

import os
import tempfile
from contextlib import contextmanager
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from support.process import Background, needs

SACN, ARTNET = "E1.31", "ArtNet"


def scene_workspace(host, plugin, universes, parameters=None, again=False):
    """A workspace that starts one static scene. `universes` has the levels of Universe 1, 2 and so on.

    Without `parameters`, a dict for each universe, QLC+ multicasts sACN from universe 1 and broadcasts
    Art-Net from universe 0. With `again`, the scene starts anew every three seconds: on a busy machine, a
    scene of over a thousand channels has come up with one of them left at 0.
    """
    root = Element("Workspace", xmlns="http://www.qlcplus.org/Workspace", CurrentWindow="VirtualConsole")
    _fields(SubElement(root, "Creator"), Name="Q Light Controller Plus", Version="4.12.6", Author="tests")
    engine = SubElement(root, "Engine", Autostart="1" if again else "0")
    patch = SubElement(engine, "InputOutputMap")
    scene = Element("Function", ID="0", Type="Scene", Name="Look")
    SubElement(scene, "Speed", FadeIn="0", FadeOut="0", Duration="0")
    for n, levels in enumerate(universes):
        universe = SubElement(patch, "Universe", Name=f"Universe {n + 1}", ID=str(n))
        output = SubElement(universe, "Output", Plugin=plugin, UID=host.address, Line="0")
        if parameters:
            SubElement(output, "PluginParameters", {key: str(value) for key, value in parameters[n].items()})
        fixture = SubElement(engine, "Fixture")
        _fields(fixture, Manufacturer="Generic", Model="Generic", Mode=f"{len(levels)} Channel", ID=n)
        _fields(fixture, Name=f"Dimmers {n}", Universe=n, Address=0, Channels=len(levels))
        values = ",".join(f"{channel},{level}" for channel, level in enumerate(levels))
        SubElement(scene, "FixtureVal", ID=str(n)).text = values
    engine.append(scene)
    if again:
        chaser = SubElement(engine, "Function", ID="1", Type="Chaser", Name="Again")
        SubElement(chaser, "Speed", FadeIn="0", FadeOut="0", Duration="3000")
        _fields(chaser, Direction="Forward", RunOrder="Loop")
        SubElement(chaser, "SpeedModes", FadeIn="Default", FadeOut="Default", Duration="Common")
        SubElement(chaser, "Step", Number="0").text = "0"
    return '<?xml version="1.0" encoding="UTF-8"?>\n<!DOCTYPE Workspace>\n' + tostring(root, "unicode")


@contextmanager
def qlcplus(host, workspace, *options, home=None):
    """QLC+ in operate mode, as a `Background`. `workspace` is a Path, or the XML itself."""
    needs("qlcplus")
    with tempfile.TemporaryDirectory() as scratch:
        if isinstance(workspace, str):
            text, workspace = workspace, Path(scratch, "show.qxw")
            workspace.write_text(text)
        settings = {"HOME": str(home or scratch), "XDG_RUNTIME_DIR": scratch, "QT_QPA_PLATFORM": "offscreen"}
        command = host.command("qlcplus", "--nowm", "--nogui", "--operate", "--open", workspace, *options)
        with Background(command, env=os.environ | settings) as running:
            yield running


def _fields(parent, **texts):
    for tag, text in texts.items():
        SubElement(parent, tag).text = str(text)
