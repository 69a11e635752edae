import pytest

from support.sweeps import write_scenario


@pytest.fixture
def scenario(tmp_path):
    return write_scenario(tmp_path)
