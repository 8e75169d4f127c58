"""A programmer's analysis, for an environment that holds only the library's six dependencies."""

import pydoc
from importlib.util import find_spec

import numpy as np
import pandas as pd
from scipy.stats import ttest_ind

import neurolib
from neurolib import classify, measures, signals, stats

assert not any(map(find_spec, ["mne", "plotly", "pingouin", "statsmodels", "IPython", "psutil"]))

noises = [make(500, seed=n) for make in (signals.white_noise, signals.pink_noise) for n in range(8)]
values = measures.lempel_ziv(np.array(noises))
groups = np.repeat(["white", "pink"], 8)
table = pd.DataFrame({"subject": range(16), "group": groups, "measure": "lzc", "value": values})

expected = ttest_ind(values[8:], values[:8]).pvalue
assert np.isclose(stats.student_t(table)["p"].item(), expected, atol=0)
assert stats.design_tests(table)["p_corrected"].item() < 0.01
assert classify.by_threshold(table).summary["accuracy"].min() > 0.9
assert "InputError" in pydoc.render_doc(neurolib)

try:
    neurolib.load_cohort("demo-eeg")
except ModuleNotFoundError as error:
    assert "pip install ." in error.__notes__[0]
    print("The library works alone.")
