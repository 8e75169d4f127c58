import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of public recordings and reference files."""
    folder = os.environ.get("NEUROLIB_TEST_DATA")
    if not folder:
        pytest.skip("NEUROLIB_TEST_DATA does not name a folder of real data")
    return Path(folder).resolve()


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("NEUROLIB_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
