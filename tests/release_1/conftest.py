import pytest

from tests.release_1.inputs import make_inputs


@pytest.fixture(autouse=True)
def _in_a_folder_of_inputs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    make_inputs()
