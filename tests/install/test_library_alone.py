import os
import subprocess
import sys
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import neurolib

SIX = ["numpy", "scipy", "numba", "pandas", "xarray", "scikit-learn"]


def folders_of(name):
    """What a distribution, and all that it requires, put into site-packages."""
    installed = distribution(name)
    found = {Path(installed.locate_file(file.parts[0])) for file in installed.files}
    for requirement in map(Requirement, installed.requires or []):
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            found |= folders_of(requirement.name)
    return {path for path in found if path.name not in ("..", "__pycache__")}


@pytest.mark.skipif(os.name != "posix", reason="links the packages into a new folder")
def test_the_library_runs_without_the_suite_on_its_six_dependencies(tmp_path):
    for path in {Path(neurolib.__file__).parent}.union(*map(folders_of, SIX)):
        (tmp_path / path.name).symlink_to(path)
    script = Path(__file__).with_name("use_library.py")
    done = subprocess.run(
        [sys.executable, "-S", script],  # without site-packages
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (done.stderr, done.stdout) == ("", "The library works alone.\n")
