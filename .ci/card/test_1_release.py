"""What `make image` wrote, before any card has booted."""

import hashlib
import json
import subprocess

ROOT_OFFSET = 1064960 * 512


def look(image, request):
    command = ["debugfs", "-R", request, f"{image}?offset={ROOT_OFFSET}"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def names(image, folder):
    lines = look(image, f"ls -p {folder}").split()
    return {line.split("/")[5] for line in lines} - {"", ".", ".."}


def test_the_manifest_describes_the_packed_image(image):
    manifest = json.loads(image.with_name("pixelnode.rpi-imager-manifest").read_text())
    (entry,), packed = manifest["os_list"], image.with_suffix(".img.xz")
    assert (entry["url"], entry["image_download_size"]) == (packed.as_uri(), packed.stat().st_size)
    for key, path in ("image_download_sha256", packed), ("extract_sha256", image):
        with path.open("rb") as file:
            assert entry[key] == hashlib.file_digest(file, "sha256").hexdigest()
    totals = subprocess.check_output(["xz", "--robot", "--list", packed], text=True).splitlines()[-1]
    assert entry["extract_size"] == int(totals.split("\t")[4])
    assert {tag for board in manifest["imager"]["devices"] for tag in board["tags"]} == set(entry["devices"])


def test_it_has_no_secret_and_nothing_of_the_build(image):
    assert look(image, "cat /etc/machine-id") == "uninitialized\n"
    assert look(image, "cat /etc/resolv.conf") == ""
    assert "pixelnode-image" in names(image, "/etc")
    assert names(image, "/etc/pixelnode") == {"pixelnode.yaml"}
    assert not {"pixelnode", "pixelnode-admin"} & names(image, "/var/lib")
    assert "machine-id" not in names(image, "/var/lib/dbus")
    assert "random-seed" not in names(image, "/var/lib/systemd")
    assert names(image, "/var/lib/NetworkManager") == {"NetworkManager.state"}
    assert "policy-rc.d" not in names(image, "/usr/sbin")
    assert names(image, "/tmp") == names(image, "/var/tmp") == set()


def test_it_has_mpv_and_the_compiled_loops(image):
    assert "mpv" in names(image, "/usr/bin")
    (release,) = names(image, "/opt/pixelnode/releases")
    package = f"/opt/pixelnode/releases/{release}/lib/python3.13/site-packages/pixelnode"
    assert "loops.abi3.so" in names(image, f"{package}/outputs/native")
