import pytest

from tests.support.files import TownFolder


@pytest.fixture
def town(db, tmp_path):
    return TownFolder(tmp_path)
