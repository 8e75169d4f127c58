"""Notebook 05: Lempel-Ziv complexity and ANFIS (Gómez et al. 2009)."""

from ._exercises import check
from ._explorer import anfis_playground
from ._lesson import parsing, parsing_playground
from ._network import decision_surface, membership_functions, rule_table, training_error
from ._pair import PairModel, fit_pair
from ._sentences import describe_contest
