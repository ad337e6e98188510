"""What reaches a node from far away: a backup, and MQTT commands."""

import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import suppress

from fuzz.target import Target
from pixelnode.config.read.loader import ConfigText
from pixelnode.config.schema.looks import EFFECTS
from pixelnode.control.mqtt.commands import parse_light, parse_scene, parse_switch, scenes
from pixelnode.core.errors import InputError
from pixelnode.exchange.backup.archive import LOOKS, SEQUENCES, Backup, BackupOrigin, write_backup
from pixelnode.exchange.backup.moving import moved_config
from pixelnode.node.edits.backup import read_state, state_texts

RIG = "x-a: &a {board: pi4}\noutputs: [{chip: SK6813, driver: virtual, pixels: 1}]\nnodes:\n"
READDRESSED = {"output": "a", "segment": 0, "key": "channel", "value": 1, "implied": True, "replaced_by": 4}
NEXT_FILE = b"\n====\n"
OPTIONS = scenes(["warm", "None"], ["warm", "evening"], scheduled=True)


def restore(data: bytes) -> None:
    """What is not a zip is zipped first, as names and contents, since no mutation gets past a checksum."""
    if not data.startswith(b"PK"):
        files = dict(file.partition(b"\n")[::2] for file in data.split(NEXT_FILE))
        names = {name.decode(errors="replace").partition("\0")[0]: body for name, body in files.items()}
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name, content in names.items():
                archive.writestr(zipfile.ZipInfo(name or "x"), content)
        data = packed.getvalue()
    with suppress(InputError):
        backup = Backup(io.BytesIO(data))
        for entry in backup.entries:
            assert entry.folder in (LOOKS, SEQUENCES) and not entry.name.startswith(".")
            assert entry.name and not set(entry.name) & set("/\\\0\n\x1b")
        assert (
            sum(len(chunk) for entry in backup.entries for chunk in backup.chunks(entry.info)) == backup.size
        )
        state_texts(*read_state(backup))
        config, _ = moved_config(backup.config, backup.manifest.node, "spare")
        if config != backup.config:
            old = ConfigText(backup.config).part(backup.manifest.node)
            assert ConfigText(config).part("spare").config == old.config


def backups() -> Iterator[bytes]:
    for part in " {}", " *a", "\n    name: Left  # ours", "\n    first_universe: 5":
        texts = {
            "config.yaml": f"{RIG}  left:{part}\n",
            "sequences/Frère.mp3": "la",
            "looks/kept-0a.json": "{}",
            "state/on.json": '{"version": 1, "everywhere": {"look": "warm"}, "outputs": {}}',
            "state/held.json": '{"version": 1, "outputs": {"arch": {"pixels": "AAECAw==", "gain": [4]}}}',
            "state/rdm.json": json.dumps({"version": 1, "originals": [READDRESSED]}),
        }
        yield b"".join(write_backup(BackupOrigin(node="left"), texts, {}))
        manifest = {"format": "pixelnode backup", "version": 1, "node": "left", "files": list(texts)}
        texts["backup.json"] = json.dumps(manifest)
        yield NEXT_FILE.join(f"{name}\n{text}".encode() for name, text in texts.items())
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in texts.items():
            with archive.open(f"folder/{name}", "w", force_zip64=True) as file:
                file.write(text.encode())
    yield packed.getvalue()


def obey(data: bytes) -> None:
    """A light's values go into a look unchecked, so they must be in range here."""
    for parse in parse_switch, lambda payload: parse_scene(payload, OPTIONS), parse_light:
        try:
            command = parse(data)
        except InputError as error:
            assert error.fix and "\x1b" not in str(error) and len(error.cause) < 300
            command = None
    if command:
        levels = *(command.color.levels if command.color else ()), command.brightness or 0
        assert all(0 <= level <= 255 for level in levels) and 0 <= (command.transition or 0) <= 3600
        assert command.effect in (None, *EFFECTS)


def commands() -> Iterator[bytes]:
    yield b'{"state":"ON","color":{"r":255,"g":128,"b":0,"w":9},"brightness":100,"effect":"wave"}'
    yield b'{"state":"OFF","transition":2.0}'
    yield from (word.encode() for word in ("ON", "off", *OPTIONS))


BACKUP = Target(restore, backups)
MQTT = Target(obey, commands, values=rb'[:{,]"?([^":,{}]+)')
