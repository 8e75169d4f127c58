"""Reading one recording, in whatever form it was kept."""

from ._channel_files import channel_names
from ._channels import (
    are_bipolar,
    brain_channels,
    channel_key,
    is_bipolar,
    is_named_site,
    key_of_label,
    standard_positions,
    tidy_name,
)
from ._checks import SHIELDED, ShieldedError, refuse_shielded
from ._companions import files_of
from ._contents import (
    Band,
    Contents,
    Event,
    Opened,
    contents_of,
    continuous,
    extras,
    remarks,
    shared_band,
    stored_samples,
)
from ._failures import MAX_CHANNELS, MAX_SAMPLES, explained, quiet, without_folders
from ._plain import PLAIN
from ._probe import FAR_LARGER, Probe, are_copies, probe
from ._read import read_recording
from ._recognition import is_recording, is_single_channel_text
from ._sensors import file_positions, flat_positions, layout_positions
from ._traces import (
    CLIPPED_SHARE,
    ENDS,
    FREQUENCIES,
    LINE,
    MAINS,
    Traces,
    Wiring,
    at_rails,
    traces_in,
)
