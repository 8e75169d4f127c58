"""The checks of notebook 00's exercises."""

from ...viz.exercises import Checks, Numbers, between, unless

_FISHER = "Give fisher_exact a 2 × 2 table of counts, and take its pvalue."

check = Checks(
    {
        1: Numbers(
            "peak",
            unless("peak", 5, "That is the wrong way round. Do the waves seem slower or faster?"),
            between("peak", 18, 22, "One wave takes 25 samples. How long are they at 500 Hz?"),
        ),
        2: Numbers(
            "ordinary_limit robust_limit",
            between("ordinary_limit", 60, 80, "Take the SD after adding the artefact."),
            between("robust_limit", 9, 11.5, "Multiply the median distance by 1.48, and by 10."),
        ),
        3: Numbers(
            "p_small p_large",
            between("p_small", 0.17, 0.185, _FISHER),
            between("p_large", 0.0001, 0.00014, "Multiply all four counts by five."),
        ),
    }
)
