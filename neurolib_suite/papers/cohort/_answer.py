"""The first screen: who is there, and how much of their recordings is usable?"""

import pandas as pd

from neurolib.stats import comparisons

from ...features import Features
from ...report import Answer
from ...viz import group_row


def answer(features: Features) -> Answer:
    people, quality = features.participants, features.quality
    kept = quality["epochs"]
    recorded = kept + quality.filter(like="dropped_").sum(axis="columns")
    rows = [
        group_row(group, members, lambda values: f"{values.mean():.0f}" if values.count() else "–")
        | {
            "Epochs kept": f"{kept[members.index].sum() / recorded[members.index].sum():.0%}",
            "Lost a channel": str((quality["missing_channels"][members.index] != "").sum()),
        }
        for group, members in people.groupby("group", observed=True)
    ]
    if left_out := len(features.excluded):
        who = f"Of {len(people) + left_out} people, {len(people)} are analysed."
    else:
        who = "Everyone can be analysed." if len(people) > 1 else "The recording can be analysed."
    share = kept.sum() / recorded.sum()
    words = {0.9: "nearly all", 0.6: "most", 0.4: "about half", 0: "less than half"}
    amount = next(phrase for least, phrase in words.items() if share >= least)
    sentences = [who, f"The cleaning kept {amount} of the signal."]
    note = "Epochs are the pieces that a recording is cut into. Ages and scores are means."
    pairs = list(map(str, comparisons(people["group"])))
    return Answer(sentences, pd.DataFrame(rows), note, comparisons=pairs)
