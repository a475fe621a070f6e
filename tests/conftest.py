"""Fixtures for all tests."""

import pytest

from benchmarks.cases import DATA


@pytest.fixture(scope="session")
def data_dir():
    """The public problem collections, which are not part of the project."""
    if not DATA.is_dir():
        pytest.skip("the problem collections are absent; set WLCP_DATA to their folder")
    return DATA
