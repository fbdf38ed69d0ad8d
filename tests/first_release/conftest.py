import json
import shutil
from pathlib import Path

import pytest

FILES = Path(__file__).with_name("files")


@pytest.fixture
def released():
    """Reads a JSON file that the first release wrote."""
    return lambda name: json.loads((FILES / name).read_text())


@pytest.fixture
def files(tmp_path, monkeypatch):
    """A copy of all that the first release wrote, as the working directory."""
    monkeypatch.chdir(shutil.copytree(FILES, tmp_path / "files"))
    return Path.cwd()
