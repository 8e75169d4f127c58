"""The checks of notebook 06's exercises."""

from ...viz.exercises import Asked, Checks, Numbers

check = Checks(
    "06",
    {
        1: Numbers(
            Asked("spectrum_gap", "Compare abs(np.fft.rfft(...)), without the phases."),
            Asked(
                "likeness",
                "Leave the seed as it is, and take the off-diagonal cell of np.corrcoef.",
            ),
        ),
        2: Numbers(
            Asked(
                "auc_recorded",
                "Give each rhythm seed=2 * person, and give stats.auc the patients first.",
            ),
            Asked("auc_surrogates", "Measure signals.phase_randomised([patients, controls])."),
        ),
        3: Numbers(
            Asked(
                "icc_of_one",
                "Divide the people's variance by the total.",
                {1 / 3: "You add SDs. The ICC is a share of the variance."},
            ),
            Asked("epochs_needed", "A mean of k epochs has 1/k of the noise variance."),
        ),
        4: Numbers(
            Asked(
                "g_ratio", 'Give stats.effects the rows of overall whose measure is "theta_alpha".'
            ),
            Asked("g_new", "Scale signals.white_noise to a tenth of the ratio's SD."),
            Asked("g_left", "Give the ratio's table as the covariates."),
        ),
    },
)
