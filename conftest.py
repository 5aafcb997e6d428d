"""Fixtures and settings for the tests of every package."""

from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

ROOT = Path(__file__).parent


@pytest.fixture(scope="session")
def repository():
    return ROOT


@pytest.fixture(scope="session")
def shared_data():
    """Other people's mazes, bags and photos, which may not enter the repository."""
    path = ROOT.parent / "shared" / "data"
    if not path.is_dir():
        pytest.skip("../shared/data is absent")
    return path


def pytest_addoption(parser):
    parser.addoption("--gazebo", action="store_true", help="also run the tests that need Gazebo")


def pytest_configure(config):
    config.addinivalue_line("markers", "gazebo: needs a real Gazebo; runs only with --gazebo")


def pytest_runtest_setup(item):
    if item.get_closest_marker("gazebo") and not item.config.getoption("--gazebo"):
        pytest.skip("needs Gazebo: ./pico test --gazebo")
