"""Where results may go, and in which format."""

from pathlib import Path

from neurolib import InputError

from .._files import is_inside
from ..cohort import Cohort

FORMAT_VERSION = 1


def refuse_inside_dataset(folder: Path, cohort: Cohort) -> None:
    if is_inside(folder, cohort.root):
        raise InputError(
            f"{folder} lies inside the dataset {cohort.name}, and nothing is ever written there. "
            "Choose another folder with --out, or output_dir in a notebook."
        )
