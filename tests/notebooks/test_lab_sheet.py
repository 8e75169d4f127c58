"""The lab sheet's own commands, on a class of six with a four-channel headband."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from neurolib import signals
from neurolib_suite.cli import main
from tests.reports import Result

SHEET = (Path(__file__).parents[2] / "docs" / "lab-sheet.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_its_commands_find_the_rise_in_alpha():
    (folder := Path("class")).mkdir()
    (folder / "neurolib.toml").write_text(re.search(r"```toml\n(.*?)```", SHEET, re.S)[1])
    seeds, n_samples = iter(range(0, 1000, 2)), 20 * 256
    for person in range(1, 7):
        for condition, alpha in (("open", 0.2), ("closed", 1.5)):
            columns = {"timestamps": (1.7e9 + np.arange(n_samples) / 256).round(3)}
            rhythm = alpha * signals.rhythm(n_samples, 256, seed=next(seeds))
            for site in ("TP9", "AF7", "AF8", "TP10"):
                columns[site] = 10 * (rhythm + signals.pink_noise(n_samples, seed=next(seeds)))
            pd.DataFrame(columns).to_csv(folder / f"P0{person}_{condition}.csv", index=False)

    commands = re.findall(r"^neurolib (.*)", SHEET, re.M)
    assert [main(shlex.split(command)) for command in commands] == [0, 0]
    result = Result(Path(re.search(r"Open `(.*?)`", SHEET)[1]).parent)
    assert "α power is clearly higher in the condition closed" in result.text
    assert all(heading in result.text for heading in re.findall(r'Under "(.*?)"', SHEET))
