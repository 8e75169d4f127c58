"""What a notebook concludes and saves, and the runner that turns it into a report."""

from ._accuracy_sentences import describe_classification, describe_contest, describe_optimism
from ._report import Report
from ._sentences import (
    describe_anova,
    describe_connections,
    describe_correlations,
    describe_measures,
    describe_profiles,
    describe_sensors,
    describe_tests,
)

__all__ = [
    "Report",
    "describe_anova",
    "describe_classification",
    "describe_connections",
    "describe_contest",
    "describe_correlations",
    "describe_measures",
    "describe_optimism",
    "describe_profiles",
    "describe_sensors",
    "describe_tests",
]
