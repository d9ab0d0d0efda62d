"""Prints each dependency in pyproject.toml, and those of the cluster, pinned to its floor."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text("utf-8"))["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["cluster"]:
    if not (floor := re.match(r"(.+?)>=([\d.]+)", requirement)):
        sys.exit(f"{requirement} has no floor in pyproject.toml.")
    print(f"{floor[1]}=={floor[2]}")
