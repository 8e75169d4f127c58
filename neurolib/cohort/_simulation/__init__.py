"""Simulated resting EEG and MEG of controls and people with MCI or Alzheimer's disease."""

from neurolib.cohort._simulation.bids import write_bids
from neurolib.cohort._simulation.simulation import Simulation

__all__ = ["Simulation", "write_bids"]
