"""How a run differs from its paper."""

from collections.abc import Mapping
from typing import Any

from neurolib import listing

from .._notes import Note, Weight
from ..datasets import CHANNEL_TYPES
from ._paper import Paper, modality


def paper_departures(
    paper: Paper, channel_type: str, used: Mapping[str, Any], defaults: Mapping[str, Any]
) -> list[Note]:
    """In the kind of recording, and in the settings that the paper fixes."""
    lines = []
    if channel_type != paper.channel_type:
        there, here = modality(paper.channel_type), modality(channel_type)
        text = (
            f"These are {CHANNEL_TYPES[channel_type]}, and the paper used "
            f"{CHANNEL_TYPES[paper.channel_type]}. Directions can be compared, but values and "
            "cut-offs need not carry over."
        )
        lines.append(
            Note(
                text,
                Weight.DECISIVE,
                f"the paper used {there}, not {here}" if there != here else "",
            )
        )
    changed = [name for name in paper.settings if used.get(name, defaults[name]) != defaults[name]]
    gist = f"the paper used another {listing(changed, most=2)}"
    return lines + [
        Note(
            f"The setting {name} is {used[name]}; the paper's is {defaults[name]}.",
            Weight.DECISIVE,
            gist,
        )
        for name in changed
    ]
