"""What a test does when something that it needs is not on this machine."""

import os

import pytest


def missing(reason):
    """Skips the test, or fails it where FIELDPLAN_TEST_NO_SKIPS is set."""
    if os.environ.get("FIELDPLAN_TEST_NO_SKIPS", "") not in ("", "0"):
        pytest.fail(f"{reason}, and FIELDPLAN_TEST_NO_SKIPS is set", pytrace=False)
    pytest.skip(reason)
