"""The checks of notebook 08's exercises."""

from ...viz.exercises import Checks, Numbers, Rule, between, unless

check = Checks(
    {
        1: Numbers(
            "chance_of_one",
            unless("chance_of_one", 2.4, "That is how many hits to expect. A chance is at most 1."),
            unless("chance_of_one", 0.085, "That is the chance that all of them miss."),
            between("chance_of_one", 0.905, 0.925, "First find the chance that all 48 miss."),
        ),
        2: Numbers(
            "by_picking by_joint_test",
            between("by_picking", 8, 28, "Count the cohorts whose smallest p is under 0.05."),
            between("by_joint_test", 0, 7, "The joint test gives one p for each cohort."),
        ),
        3: Numbers(
            "p_once p_copies",
            between("p_once", 0, 1, "Take the column p of the joint test's table."),
            Rule(
                lambda a: abs(a.p_once - a.p_copies) < 0.03,
                "Repeat the same values, and give each copy its own label in the column setting.",
            ),
        ),
        4: Numbers(
            "fall_fixed fall_per_scale",
            between("fall_fixed", 0.8, 1.2, "Ask for scales=[1, 8], and subtract the second."),
            between("fall_per_scale", -0.1, 0.1, "Add per_scale=True."),
        ),
    }
)
