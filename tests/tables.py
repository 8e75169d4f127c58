"""Long feature tables from arrays."""

import numpy as np
import pandas as pd


def long_table(values, groups, measures=None, channels=None, by="channel"):
    """`values` is subject × measure, or subject × measure × channel."""
    values = np.asarray(values, float)
    axes = {
        "subject": [f"s{number:03}" for number in range(len(values))],
        "measure": measures or [f"m{number}" for number in range(values.shape[1])],
    }
    if values.ndim == 3:
        axes[by] = channels or [f"c{number}" for number in range(values.shape[2])]
    table = pd.MultiIndex.from_product(axes.values(), names=list(axes)).to_frame(index=False)
    labels = np.repeat(groups, len(table) // len(values))
    group = pd.Categorical(labels, list(dict.fromkeys(groups)), ordered=True)
    return table.assign(group=group, value=values.ravel())
