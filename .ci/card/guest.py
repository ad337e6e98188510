"""A card in QEMU. This file plays the Pi's firmware: at each boot it reads the card's boot partition.

The guest has no way out, and its ports are forwarded to 127.0.0.1 alone.
"""

import json
import random
import socket
import subprocess
import time
from base64 import b64decode, b64encode
from contextlib import contextmanager, suppress

from support.process import free_port

PATIENCE = 600  # seconds for any one state; the emulated CPU is slow, and may be shared
BOOT_OFFSET = "8M"


def wait_until(reached, what):
    """The first true result of `reached()`."""
    end = time.monotonic() + PATIENCE
    while not (result := reached()):
        assert time.monotonic() < end, f"waited {PATIENCE} s for {what}"
        time.sleep(1)
    return result


@contextmanager
def _json_channel(path, timeout):
    """Gives a function that sends one command in QEMU's protocol and returns the answer."""
    with socket.socket(socket.AF_UNIX) as channel:
        channel.settimeout(timeout)
        channel.connect(str(path))
        with channel.makefile("rb") as lines:

            def ask(command, **arguments):
                number = random.getrandbits(31)
                message = {"execute": command, "arguments": arguments, "id": number}
                channel.sendall(json.dumps(message).encode() + b"\n")
                for line in lines:  # events, and answers to questions that timed out, are passed over
                    with suppress(ValueError):
                        if (answer := json.loads(line)).get("id") == number:
                            assert "return" in answer, answer
                            return answer["return"]
                raise ConnectionError("QEMU has ended")

            yield ask


class Guest:
    def __init__(self, image, folder):
        self.folder, self.card, self.console = folder, folder / "card.img", folder / "console.log"
        subprocess.run(["cp", "--sparse=always", image, self.card], check=True)
        self.port = free_port(socket.SOCK_STREAM)
        self.url = f"http://127.0.0.1:{self.port}/"
        self._qemu = None

    def read_boot_file(self, name):
        return subprocess.check_output(["mtype", "-i", f"{self.card}@@{BOOT_OFFSET}", f"::{name}"])

    def write_boot_file(self, name, content):
        """As on a laptop, while the power is off."""
        command = ["mcopy", "-o", "-i", f"{self.card}@@{BOOT_OFFSET}", "-", f"::{name}"]
        subprocess.run(command, input=content, check=True)

    def power_on(self):
        """Returns once the guest takes commands, which is before it has finished booting."""
        # QEMU's threads can race with a kernel that patches its code at boot. So a panic gets a second try.
        for _ in range(2):
            self._start_qemu()
            wait_until(lambda: not self.is_on or self._answers(), "the guest to boot")
            if self.is_on or "Kernel panic" not in self.console.read_text(errors="replace"):
                break
        assert self.is_on, self.console.read_text(errors="replace")[-4000:]

    def _start_qemu(self):
        for name in "kernel8.img", "initramfs8":
            (self.folder / name).write_bytes(self.read_boot_file(name))
        words = self.read_boot_file("cmdline.txt").decode().splitlines()[0].split()
        words = [word for word in words if not word.startswith("console=")]
        words += ["console=ttyS0", "net.ifnames=0", "mitigations=off", "no_timer_check"]
        words += ["oops=panic", "panic=-1"]
        # Under load the emulated disk can take longer to appear than systemd would wait.
        words += [f"systemd.default_{kind}_sec={PATIENCE}" for kind in ("device_timeout", "timeout_start")]
        if b"\ndtoverlay=vc4-kms-dpi-generic" in self.read_boot_file("config.txt"):
            words.append("modules_load=vkms")
        options = {
            "-accel": "tcg,thread=multi",
            "-cpu": "Nehalem",  # enough for numpy, and without AVX, which is slow to emulate
            "-smp": "2",
            "-m": "512",  # as a Zero 2
            "-display": "none",
            "-kernel": "kernel8.img",
            "-initrd": "initramfs8",
            "-append": " ".join(words),
            "-drive": "file=card.img,format=raw,if=virtio",
            "-netdev": f"user,id=cable,restrict=on,ipv6=off,hostfwd=tcp:127.0.0.1:{self.port}-:8080",
            "-serial": "file:console.log",
            "-qmp": "unix:monitor,server=on,wait=off",
            "-chardev": "socket,id=agent,path=agent,server=on,wait=off",
        }
        devices = ["virtio-net-pci,netdev=cable,romfile=", "virtio-rng-pci", "virtio-serial-pci"]
        devices.append("virtserialport,chardev=agent,name=org.qemu.guest_agent.0")
        # QEMU ends with this process, however that ends.
        command = ["setpriv", "--pdeathsig", "KILL", "qemu-system-x86_64", "-nodefaults", "-no-reboot"]
        command += [word for option in options.items() for word in option]
        command += [word for device in devices for word in ("-device", device)]
        self._qemu = subprocess.Popen(command, cwd=self.folder, stdin=subprocess.DEVNULL)

    @property
    def is_on(self):
        return self._qemu is not None and self._qemu.poll() is None

    def _answers(self):
        with suppress(OSError), _json_channel(self.folder / "agent", 2) as ask:
            return ask("guest-ping") == {}
        return False

    def wait_for_end(self):
        """Waits until the guest has gone down by itself, and says how: "reboot" or "poweroff"."""
        self._qemu.wait(PATIENCE)
        last_words = self.console.read_text(errors="replace")[-2000:]
        assert "reboot: " in last_words, last_words
        return "poweroff" if "reboot: Power down" in last_words else "reboot"

    def pull_plug(self):
        """Whatever the guest has not written to its card is lost."""
        if self._qemu:
            self._qemu.kill()
            self._qemu.wait()

    def set_cable(self, plugged):
        with _json_channel(self.folder / "monitor", PATIENCE) as ask:
            ask("qmp_capabilities")
            ask("set_link", name="cable", up=plugged)

    def attempt(self, script, stdin=b""):
        """The exit status and the output of a shell script, run as root. It needs no network."""
        with _json_channel(self.folder / "agent", PATIENCE) as ask:
            arguments = {"capture-output": True} | (
                {"input-data": b64encode(stdin).decode()} if stdin else {}
            )
            started = ask("guest-exec", path="/bin/sh", arg=["-ec", f"exec 2>&1\n{script}"], **arguments)
            end = time.monotonic() + PATIENCE
            while not (result := ask("guest-exec-status", **started))["exited"]:
                assert time.monotonic() < end, f"waited {PATIENCE} s for {script}"
                time.sleep(0.3)
        return result.get("exitcode", -1), b64decode(result.get("out-data", "")).decode(errors="replace")

    def run(self, script, stdin=b""):
        status, output = self.attempt(script, stdin)
        assert status == 0, f"{script}\nended with {status}:\n{output}"
        return output.strip()
