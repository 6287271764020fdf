"""Fixtures that tests in several folders share."""

import os
import signal

import pytest

# The tests read their subprocesses' output as UTF-8, which a pipe on Windows is not.
os.environ["PYTHONIOENCODING"] = "utf-8"


@pytest.fixture
def ctrl_c_works():
    """A test run that was started in the background would pass on its deafness to SIGINT."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)
