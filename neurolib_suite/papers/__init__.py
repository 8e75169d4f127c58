"""A folder for each bundled notebook, with all that it alone uses. The core never imports it."""
