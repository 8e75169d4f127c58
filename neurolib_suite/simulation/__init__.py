"""Simulated resting EEG and MEG of controls and people with MCI or Alzheimer's disease."""

from ._bids import write_bids
from ._simulation import Simulation

__all__ = ["Simulation", "write_bids"]
