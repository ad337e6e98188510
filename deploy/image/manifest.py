"""Writes Raspberry Pi Imager's manifest beside a packed image: `manifest.py IMAGE VERSION INIT_FORMAT URL`.

Imager offers its settings, such as the Wi-Fi network, only for an image that it knows from a manifest.
"""

import hashlib
import json
import shutil
import sys
from datetime import date
from pathlib import Path
from urllib.parse import quote

ICON = Path(__file__).parents[2] / "pixelnode/control/web/static/icon.svg"
BOARDS = {
    "Raspberry Pi 5": "pi5-64bit",
    "Raspberry Pi 4": "pi4-64bit",
    "Raspberry Pi 3": "pi3-64bit",
    "Raspberry Pi Zero 2 W": "pi3-64bit",
}


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_manifest(image: Path, version: str, init_format: str, url: str) -> Path:
    packed = image.with_name(f"{image.name}.xz")
    icon = shutil.copyfile(ICON, image.with_name("pixelnode.svg"))
    folder = (url or image.parent.resolve().as_uri()).rstrip("/")
    entry = {
        "name": f"pixelnode {version}",
        "description": "A network pixel server, on Raspberry Pi OS Lite (64-bit)",
        "icon": f"{folder}/{icon.name}",
        "url": f"{folder}/{quote(packed.name)}",
        "release_date": date.today().isoformat(),
        "image_download_size": packed.stat().st_size,
        "image_download_sha256": sha256(packed),
        "extract_size": image.stat().st_size,
        "extract_sha256": sha256(image),
        "init_format": init_format,
        "devices": sorted(set(BOARDS.values())),
    }
    boards = [{"name": name, "description": name, "tags": [tag]} for name, tag in BOARDS.items()]
    manifest = image.with_name("pixelnode.rpi-imager-manifest")
    manifest.write_text(json.dumps({"imager": {"devices": boards}, "os_list": [entry]}, indent=2) + "\n")
    return manifest


if __name__ == "__main__":
    written = write_manifest(Path(sys.argv[1]), *sys.argv[2:])
    print(f"Done. Open {written} with Raspberry Pi Imager.")
