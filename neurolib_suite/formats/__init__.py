"""Reading one recording, in whatever form it was kept."""

from ._channels import (
    brain_channels,
    channel_key,
    is_bipolar,
    is_named_site,
    key_of_label,
    standard_positions,
    tidy_name,
)
from ._checks import refuse_shielded
from ._companions import files_of
from ._contents import Contents, Event, Opened, contents_of, continuous, stored_samples
from ._failures import MAX_CHANNELS, MAX_SAMPLES, explained
from ._folder import channel_names
from ._plain import PLAIN
from ._probe import FAR_LARGER, Probe, are_copies, probe
from ._quiet import quiet
from ._read import read_recording
from ._remarks import Band, extras, remarks, shared_band
from ._scan import is_recording, is_single_channel_text
from ._sensors import flat_positions, layout_positions
