"""Prints pip constraints that hold each dependency at the oldest release that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["cad"], *extras["dask"], *extras["plot"], *extras["xarray"]):
    print(re.sub(r"\[.*\]|,<.*", "", requirement).replace(">=", "=="))
