from pathlib import Path

import pytest

FORMATS = sorted(Path(__file__).parent.glob("format_*"))


@pytest.fixture(scope="session", params=FORMATS, ids=lambda folder: folder.name)
def release(request):
    """The folder that a released commit wrote."""
    return request.param
