"""The form in start_here.ipynb, which runs `neurolib` for someone who does not program."""

from ._view import analysis_form
