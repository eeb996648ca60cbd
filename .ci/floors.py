"""Prints pip constraints that hold each dependency at the oldest release that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
floored = (
    own for name in ("cad", "dask", "magnetic", "plot", "report", "xarray") for own in extras[name] if ">=" in own
)
for requirement in (*project["dependencies"], *floored):
    print(re.sub(r"\[.*\]|,<.*", "", requirement).replace(">=", "=="))
