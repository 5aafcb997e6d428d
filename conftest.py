"""Fixtures and settings for the tests of every package."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings

from pico_common import _kernels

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


def assert_alike(ours, theirs, tolerance):
    if dataclasses.is_dataclass(theirs):
        ours, theirs = dataclasses.astuple(ours), dataclasses.astuple(theirs)
    if theirs is None:
        assert ours is None
    elif isinstance(theirs, tuple):
        for one, other in zip(ours, theirs, strict=True):
            assert_alike(one, other, tolerance)
    else:
        ours, theirs = np.asarray(ours), np.asarray(theirs)
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
        if theirs.dtype.names:
            assert_alike(*(tuple(a[n] for n in a.dtype.names) for a in (ours, theirs)), tolerance)
        elif theirs.dtype.kind in "fc":
            tolerance = max(tolerance, 1e-4 if theirs.dtype == np.float32 else 0.0)
            np.testing.assert_allclose(ours, theirs, tolerance, tolerance)
        else:
            np.testing.assert_array_equal(ours, theirs)


@pytest.fixture(scope="session")
def both_twins():
    """Calls a compiled kernel, and holds what it gives and changes to what its NumPy twin does."""

    def call(kernel, *arguments, tolerance=1e-8):
        if _kernels.plain(kernel) is kernel:
            pytest.skip(f"not compiled: {_kernels.failures}")
        copies = [each.copy() if isinstance(each, np.ndarray) else each for each in arguments]
        expected, given = _kernels.plain(kernel)(*copies), kernel(*arguments)
        assert_alike(given, expected, tolerance)
        for ours, theirs in zip(arguments, copies, strict=True):
            if ours is not theirs:
                assert_alike(ours, theirs, tolerance)
        return given

    return call
