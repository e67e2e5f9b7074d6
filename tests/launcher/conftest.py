import pytest

from tests.support.launching import Operator


@pytest.fixture
def operator(tmp_path):
    operator = Operator(tmp_path)
    yield operator
    operator.press_ctrl_c()
