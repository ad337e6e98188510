"""Compiles the C in pixelnode/outputs/native. pip runs this as a build hook, and make as a script.

CC and CFLAGS are honoured. As a script it writes the library beside the sources.
"""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

LIBRARY = "pixelnode/outputs/native/loops.abi3.so"
IN_PLACE = Path(__file__).parent / LIBRARY
# -O3 turns the vectoriser on.
FLAGS = ["-std=c11", "-O3", "-Wall", "-Wextra", "-shared", "-fPIC", "-fvisibility=hidden"]
if sys.platform == "darwin":
    FLAGS += ["-undefined", "dynamic_lookup"]


def compile_to(library: Path) -> None:
    compiler, headers = shlex.split(os.environ.get("CC") or "cc"), sysconfig.get_path("include")
    fix = "sudo apt install gcc libc6-dev python3-dev"
    if not shutil.which(compiler[0]):
        sys.exit(f"pixelnode needs a C compiler to build, and there is no {compiler[0]}: {fix}")
    command = [*compiler, *FLAGS, *shlex.split(os.environ.get("CFLAGS", "")), f"-I{headers}"]
    if subprocess.run([*command, "-E", "-"], input=b"#include <Python.h>", capture_output=True).returncode:
        sys.exit(f"pixelnode needs the headers of Python and the C library to build: {fix}")
    # A node that is running has the old file mapped, so that file is replaced and not rewritten.
    with TemporaryDirectory(dir=library.parent) as folder:
        draft = Path(folder, library.name)
        if subprocess.run([*command, *sorted(IN_PLACE.parent.glob("*.c")), "-o", draft]).returncode:
            sys.exit("pixelnode's C did not compile; the compiler's message is above")
        draft.replace(library)


def get_build_hook() -> type:
    """Hatchling calls this. It and `packaging` are there only while pip builds."""
    from hatchling.builders.hooks.plugin.interface import BuildHookInterface
    from packaging.tags import platform_tags

    class Hook(BuildHookInterface):
        def initialize(self, version: str, build_data: dict[str, Any]) -> None:
            if version == "editable":
                compile_to(IN_PLACE)
                return
            self._folder = TemporaryDirectory()
            library = Path(self._folder.name, IN_PLACE.name)
            compile_to(library)
            platform = next(tag for tag in platform_tags() if not tag.startswith(("manylinux", "musllinux")))
            build_data["force_include"][str(library)] = LIBRARY
            build_data.update(pure_python=False, tag=f"cp311-abi3-{platform}")

    return Hook


if __name__ == "__main__":
    compile_to(IN_PLACE)
