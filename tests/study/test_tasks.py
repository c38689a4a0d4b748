"""A program's copy does not follow later changes to its files."""

from pathlib import Path

import pytest

import nppc
from nppc.study.settings import Instance
from nppc.study.tasks import StudySource

INSTANCE = Instance(3, 3, 0, 1)


def copied(folder, monkeypatch, data_name):
    monkeypatch.chdir(folder)
    Path("data.txt").write_text("5\n7\n")
    Path("p.npp").write_text(f'choose c from load("{data_name}"); maximize sum(c)')
    return StudySource.copy(Path("p.npp"), nppc.load("p.npp").files)


def test_a_file_with_a_relative_name_travels_with_the_program(tmp_path, monkeypatch):
    source = copied(tmp_path, monkeypatch, "data.txt")
    Path("data.txt").write_text("1\n")
    Path("p.npp").unlink()
    assert nppc.run(source.load(INSTANCE), "exact").objective == 12


def test_a_file_with_an_absolute_name_must_stay_as_it_was(tmp_path, monkeypatch):
    source = copied(tmp_path, monkeypatch, (tmp_path / "data.txt").as_posix())
    assert nppc.run(source.load(INSTANCE), "exact").objective == 12
    Path("data.txt").write_text("1\n")
    with pytest.raises(nppc.NppcError, match="is not as it was at the start"):
        source.load(INSTANCE)
    assert Path("data.txt").read_text() == "1\n"
