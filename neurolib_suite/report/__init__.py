"""What a notebook concludes and saves, and the pages that are made of it.

Names that are not in ``__all__`` serve the package's other layers, and are not public.
"""

from neurolib._released import old_names

from . import describe
from ._answer import Answer
from ._cautions import cohort_cautions
from ._files import refuse_inside_dataset
from ._notebooks import (
    ANSWER_KEY,
    EXERCISE,
    INTERACTIVE,
    ON_REQUEST,
    Notebook,
    as_meant,
    bundled_notebooks,
    check_parameters,
    own_notebook,
    select_notebooks,
)
from ._paper import Paper, load_paper
from ._record import bare_record
from ._report import Report
from ._settings import FOLDER_VARIABLE, NOTEBOOK_VARIABLE

__all__ = ["Report"]

__getattr__ = old_names(__name__)
