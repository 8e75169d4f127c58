"""The form in start_here.ipynb, which runs `neurolib` for someone who does not program."""

from ._fields import command_line
from ._view import Form, analysis_form
