"""Print each library that fracflu needs at the lowest version that it allows, for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["sbml"], *extras["cluster"]):
    if found := re.match(r"([^<>;]+)>=([\d.]+)", requirement):
        print(f"{found[1]}=={found[2]}")
