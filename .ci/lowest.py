"""Prints each dependency of pyproject.toml, pinned to its lower bound, as a constraints file for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
for requirement in project["dependencies"]:
    if bound := re.match(r"([\w.-]+)[^;]*?>=([\w.]+)", requirement):
        print(f"{bound[1]}=={bound[2]}")
