import subprocess
import sys
import tomllib
from pathlib import Path

import yaml

ROOT = Path(__file__).parent.parent


def test_the_conda_environment_agrees_with_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda[:2] == [f"python{project['requires-python']}", "pip"]
    assert set(conda[2:]) <= set(project["dependencies"])
    assert pip == {"pip": ["."]}


def test_the_measures_and_the_command_line_load_no_heavy_library():
    code = "import sys, neurolib.cli, neurolib.measures; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"mne", "pandas", "plotly", "sklearn"} & set(loaded)
