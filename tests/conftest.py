"""Fixtures for all tests."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(scope="session")
def data_dir():
    """The public problem collections, which are not part of the project."""
    folder = Path(os.environ.get("WLCP_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the problem collections are absent; set WLCP_DATA to their folder")
    return folder
