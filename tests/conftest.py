"""Fixtures that tests in several folders share."""

import os
import signal

import pytest

# The tests read their subprocesses' output as UTF-8, which a pipe on Windows is not.
os.environ["PYTHONIOENCODING"] = "utf-8"


def pytest_xdist_auto_num_workers():
    """Workers spend a fifth of their time waiting for kernels and servers. One more fills that."""
    return os.cpu_count() + 1


@pytest.fixture
def ctrl_c_works():
    """A test run that was started in the background would pass on its deafness to SIGINT."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
