"""From a dataset's name, folders and table to who is who and which files are theirs."""

from ._bids import facets_of, is_bids_name, read_dataset_description
from ._choice import matching, usual_type
from ._description import Dataset, describe
from ._design import ALL
from ._enrolment import put_in_groups
from ._fetch import fetch
from ._groups import with_recordings
from ._header import Header
from ._listing import locate
from ._marks import START, overlap, segment_spans, state_of
from ._options import CHANNEL_TYPES, OPTION_NAMES, Options, names_of
from ._recording import Recording, Spans
from ._rows import Row, as_table, read_rows
from ._sources import FileSource, Source
from ._survey import Survey, marks_file, span_of
from ._table import read_table
from ._twins import twin_warnings
