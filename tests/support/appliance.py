"""A simulated Pi with the root service on its socket, and stand-ins for the programs that the service runs.

The service finds programs below the Pi's root alone, so nothing here can reach this machine's own.
"""

import json
import os
import shutil
import socket
import sys
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

from pixelnode.host.admin.client import SOCKET
from pixelnode.host.admin.server import serve_request
from pixelnode.host.card import MARKER, STATE
from pixelnode.host.system import System
from support.browser import WebNode
from support.process import Background, free_port

PROGRAMS = ("nmcli", "systemctl", "timedatectl", "hostnamectl", "sysctl", "iw")
PLACEHOLDER = "outputs: [{name: virtual-strip, chip: SK6805-EC15, driver: virtual, pixels: 170}]\n"

# It logs its words, with a tab after each. The first rule whose pattern they match gives its answer.
_STAND_IN = r"""#!/bin/sh
{ printf '%s\t' "${0##*/}" "$@"; echo; } >>'ROOT/calls'
for rule in 'ROOT'/rules/*.pattern; do
    [ -e "$rule" ] || continue
    read -r pattern status <"$rule"
    case $(IFS=_; echo "${0##*/}_$*") in $pattern)
        if [ "$status" = 0 ]; then cat "${rule%.*}.answer"; else cat "${rule%.*}.answer" >&2; fi
        exit "$status"
    esac
done
"""
# The node with the Pi's files as its system's, and no port 80.
_NODE = """
import pathlib, sys
from pixelnode.host import clock, system
object.__setattr__(system.LIVE, "root", pathlib.Path(sys.argv.pop(1)))
clock.clock_synchronised = lambda: False
from pixelnode.control.web import signpost
signpost.PORT = int(sys.argv.pop(1))
from pixelnode.cli.main import main
main()
"""


class Appliance:
    """`pi` is a PiFiles, or for `node` a SimulatedPi."""

    def __init__(self, pi, card=False):
        self.pi, self.system, self._rules = pi, System(pi.root), {}
        self.port, self.port_80, self.sacn_port = *(free_port(socket.SOCK_STREAM) for _ in "12"), free_port()
        for name in PROGRAMS:
            pi.write(f"/usr/bin/{name}", _STAND_IN.replace("ROOT", str(pi.root)))
            pi.path(f"/usr/bin/{name}").chmod(0o755)
        for name, text in {
            "/calls": "",
            "/proc/uptime": "61.5 100.0\n",
            "/etc/hostname": "pixelnode\n",
            "/etc/hosts": "127.0.0.1\tlocalhost\n127.0.1.1\tpixelnode\n",
            "/etc/passwd": f"pixelnode:x:{os.geteuid()}:{os.getegid()}::{STATE}:/usr/sbin/nologin\n",
            "/usr/share/zoneinfo/iso3166.tab": "# codes\nDE\tGermany\nUS\tUnited States\n",
            "/usr/share/zoneinfo/tzdata.zi": "L Asia/Kolkata Asia/Calcutta\n",
            **{f"/usr/share/zoneinfo/{zone}": "TZif2" for zone in ("UTC", "Europe/Berlin", "Asia/Kolkata")},
            **({MARKER: ""} if card else {}),
        }.items():
            pi.write(name, text)
        pi.path(STATE).mkdir(parents=True, exist_ok=True)
        self.links("eth0:ethernet:connected:u-wired:Wired connection 1", "wlan0:wifi:disconnected::")

    def answer(self, words, text, status=0):
        """What a program prints when its words have these in a row. A failure prints to standard error."""
        number = self._rules.setdefault(words, len(self._rules))
        self.pi.write(f"/rules/{number:02}.answer", text)
        self.pi.write(f"/rules/{number:02}.pattern", f"*{words.replace(' ', '_')}* {status}\n")

    def links(self, *lines):
        self.answer("device status", "\n".join([*lines, "lo:loopback:connected (externally):u-lo:lo", ""]))

    def calls(self, program=""):
        """Each call's words, joined by spaces, less nmcli's timeout."""
        lines = self.pi.path("/calls").read_text().splitlines()
        joined = (line[:-1].replace("\t", " ").replace(" --wait 45", "") for line in lines)
        return [line for line in joined if line.startswith(program)]

    def send(self, line):
        """The service's answer, once it has done all of the work."""
        ours, theirs = socket.socketpair()
        with ours, theirs:
            service = threading.Thread(target=serve_request, args=(theirs, self.system))
            service.start()
            with suppress(OSError):
                ours.sendall(line)
            service.join()
            with ours.makefile() as reader:
                return json.loads(reader.readline())

    def ask(self, verb, sent=0.0, **arguments):
        return self.send(json.dumps({"verb": verb, "sent": sent, "arguments": arguments}).encode() + b"\n")

    @contextmanager
    def root_service(self):
        def serve(connection):
            with connection:
                serve_request(connection, self.system)

        def accept():
            with suppress(OSError):
                while True:
                    threads.append(threading.Thread(target=serve, args=(listener.accept()[0],)))
                    threads[-1].start()

        self.pi.path(SOCKET).parent.mkdir(exist_ok=True)
        with socket.socket(socket.AF_UNIX) as listener:
            listener.bind(str(self.pi.path(SOCKET)))
            listener.listen()
            threads = [threading.Thread(target=accept)]
            threads[0].start()
            try:
                yield
            finally:
                listener.shutdown(socket.SHUT_RDWR)
                for thread in threads:
                    thread.join()
                self.pi.remove(SOCKET)

    @contextmanager
    def node(self, outputs=None, password=None):
        """The installed node. Without `outputs` it starts again on the config that it had."""
        config = self.pi.path("/etc/pixelnode/pixelnode.yaml")
        preamble = (
            f"web: {{host: 127.0.0.1, port: {self.port}}}\ninputs:\n  interface: lo\n"
            f"  sacn: {{port: {self.sacn_port}}}\n  artnet: {{enabled: false}}\n  ddp: {{enabled: false}}\n"
        )
        if outputs:
            self.pi.write("/etc/pixelnode/pixelnode.yaml", preamble + outputs)
        if password:
            self.pi.write(f"{STATE}/password", password)
        env = self.pi.env | {"PIXELNODE_STATE_DIR": str(self.pi.path(STATE)), "PIXELNODE_PASSWORD": ""}
        words = [sys.executable, "-c", _NODE, self.pi.root, str(self.port_80), "run", config]
        with Background(words, env=env) as process:
            process.wait_for_log("the web page is at")
            yield WebNode(Path(config), self.port, self.sacn_port, process, preamble)
            assert "Traceback" not in process.log, process.log

    def reboot(self, dpi=()):
        """Between two runs of `node`. `dpi` has the GPIOs that the new boot settings give DPI."""
        shutil.rmtree(self.pi.path("/run/pixelnode-admin"), ignore_errors=True)
        self.pi.path("/run/pixelnode.reboot").unlink(missing_ok=True)
        if dpi:
            self.pi.boot_with_dpi(dpi)
