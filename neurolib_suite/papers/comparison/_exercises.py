"""The checks of notebook 06's exercises."""

from ...viz.exercises import Checks, Numbers, Rule, between, unless

check = Checks(
    {
        1: Numbers(
            "spectrum_gap likeness",
            between("spectrum_gap", 0, 1e-6, "Compare abs(np.fft.rfft(...)), without the phases."),
            between("likeness", -0.6, 0.6, "Take the off-diagonal cell of np.corrcoef."),
        ),
        2: Numbers(
            "auc_recorded auc_surrogates",
            between("auc_recorded", 0.7, 1, "Give stats.auc the patients first."),
            between("auc_surrogates", 0.7, 1, "Measure signals.phase_randomised of each signal."),
        ),
        3: Numbers(
            "icc_of_one epochs_needed",
            unless("icc_of_one", 1 / 3, "You add SDs. The ICC is a share of the variance."),
            between("icc_of_one", 0.17, 0.23, "Divide the people's variance by the total."),
            between("epochs_needed", 15.5, 17, "A mean of k epochs has 1/k of the noise variance."),
        ),
        4: Numbers(
            "g_ratio g_new g_left",
            Rule(
                lambda a: abs(a.g_new - a.g_ratio) < 0.3 + 0.1 * abs(a.g_ratio),
                "The first two should be alike. Scale the noise to a tenth of the ratio's SD.",
            ),
            between("g_left", -0.3, 0.3, "Give the ratio's table as the covariates."),
        ),
    }
)
