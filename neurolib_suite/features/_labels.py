"""Ordered labels as a coordinate."""

from typing import Any

import pandas as pd


class Labels(pd.Categorical):
    """A Categorical that can be shown once xarray has picked a single label from it.

    That leaves an array without axes, and displaying pandas' own then crashes the interpreter.
    """

    def __len__(self) -> int:
        return int(self.size)

    def __getitem__(self, key: Any) -> Any:
        return super().__getitem__(key) if self.ndim or key in ((), ...) else self.reshape(1)[key]

    def __repr__(self) -> str:
        return repr(pd.Categorical.from_codes(self.codes.ravel(), dtype=self.dtype))
