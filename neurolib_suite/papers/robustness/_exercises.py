"""The checks of notebook 08's exercises."""

from ...viz.exercises import Asked, Checks, Numbers

check = Checks(
    "08",
    {
        1: Numbers(
            Asked(
                "chance_of_one",
                "First find the chance that all 48 miss.",
                {
                    2.4: "That is how many hits to expect. A chance is at most 1.",
                    0.085: "That is the chance that all of them miss.",
                },
            )
        ),
        2: Numbers(
            Asked(
                "by_picking",
                "Take the seeds 0 to 39, and count those whose smallest p is under 0.05.",
            ),
            Asked(
                "by_joint_test", "With n_permutations=500, the test gives one p for each cohort."
            ),
        ),
        3: Numbers(
            Asked("p_once", "Take the column p of the joint test's table."),
            Asked(
                "p_copies",
                "Repeat the same values, and give each copy its own label in the column setting.",
            ),
        ),
        4: Numbers(
            Asked(
                "fall_fixed",
                "Give signals.white_noise(20_000) and scales=[1, 8], and subtract the second.",
            ),
            Asked("fall_per_scale", "Add per_scale=True."),
        ),
    },
)
