"""The checks of notebook 00's exercises."""

from ...viz.exercises import Asked, Checks, Numbers

_FISHER = "Give fisher_exact a 2 × 2 table of counts, and take its pvalue."

check = Checks(
    "00",
    {
        1: Numbers(
            Asked(
                "peak",
                "One wave takes 25 samples. How long are they at 500 Hz?",
                {5: "That is the wrong way round. Do the waves seem slower or faster?"},
                within=0.025,
            )
        ),
        2: Numbers(
            Asked(
                "ordinary_limit",
                "Take the SD of signals.white_noise(5000) with the artefact.",
                within=0.01,
            ),
            Asked("robust_limit", "Multiply the median distance by 1.48, and by 10.", within=0.01),
        ),
        3: Numbers(
            Asked("p_small", _FISHER), Asked("p_large", "Multiply all four counts by five.")
        ),
    },
)
