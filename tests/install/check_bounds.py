"""`make bounds`: run tests with every direct dependency at exactly its lower bound.

    python tests/install/check_bounds.py [PYTEST ARGUMENTS]

Use the oldest Python that the project supports: the old releases have no wheels for newer ones.
"""

import os
import subprocess
import sys
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).resolve().parents[2]
UV = [sys.executable, "-m", "uv", "--quiet"]


def main():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    # Pinned, since a resolver asked for the lowest would pass over a bound that cannot be met.
    declared = [*project["dependencies"], *extras["cluster"], *extras["fetch"]]
    pins = [requirement.partition(",")[0].replace(">=", "==") for requirement in declared]
    with TemporaryDirectory() as environment:
        subprocess.check_call([*UV, "venv", "--python", sys.executable, environment])
        install = ["pip", "install", "--python", environment, "--editable", f"{ROOT}[dev]"]
        subprocess.check_call([*UV, *install, *pins])
        scripts = Path(environment, "Scripts" if os.name == "nt" else "bin")
        variables = {name: value for name, value in os.environ.items() if name[:6] != "PYTHON"}
        variables["PATH"] = f"{scripts}{os.pathsep}{variables['PATH']}"  # for plain papermill
        chosen = sys.argv[1:] or ["--numprocesses=2", "--dist=worksteal"]
        return subprocess.call([scripts / "pytest", *chosen], cwd=ROOT, env=variables)


if __name__ == "__main__":
    sys.exit(main())
