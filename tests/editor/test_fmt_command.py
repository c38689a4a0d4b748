"""`nppc fmt` on files, folders and standard input."""

import codecs
import io
import os

import pytest

from nppc.cli import main

ROUGH = "# Größe\nlet x=[1,2]\nchoose p from x"
NEAT = "# Größe\nlet x = [1, 2]\nchoose p from x\n"


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.npp").write_bytes(ROUGH.encode())
    return tmp_path / "m.npp"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "codec"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (b"", "utf-16-le"),
        (b"", "cp1252"),
    ],
)
def test_a_file_keeps_its_encoding_and_line_ends(file, mark, codec, ending):
    file.write_bytes(mark + ROUGH.replace("\n", ending).encode(codec))
    assert main(["fmt", "m.npp"]) == 0
    assert file.read_bytes() == mark + NEAT.replace("\n", ending).encode(codec)


def test_bytes_of_no_known_encoding_are_not_lost(file, capsys):
    file.write_bytes(content := "# 、\nlet x=1".encode("shift-jis"))
    assert main(["fmt", "m.npp"]) == 1
    assert "encoding" in capsys.readouterr().err and file.read_bytes() == content


def test_a_link_and_permissions_stay_and_a_neat_file_is_not_touched(file):
    file.chmod(0o750)
    os.symlink("m.npp", "link.npp")
    assert main(["fmt", "link.npp"]) == 0
    first = file.stat()
    assert os.path.islink("link.npp") and first.st_mode & 0o777 == 0o750
    assert main(["fmt", "m.npp"]) == 0
    assert (file.stat().st_ino, file.read_text("utf-8")) == (first.st_ino, NEAT)


def test_a_read_only_file_is_refused(file, capsys):
    file.chmod(0o444)
    assert main(["fmt", "m.npp"]) == 1
    assert "read-only" in capsys.readouterr().err and file.read_text("utf-8") == ROUGH


def test_check_only_reports(file, capsys):
    assert main(["fmt", "--check", "."]) == 1
    assert capsys.readouterr().out == "would format m.npp\n" and file.read_text("utf-8") == ROUGH
    file.write_bytes(NEAT.encode())
    assert main(["fmt", "--check", "."]) == 0


def test_a_bad_file_stays_and_the_others_are_formatted(file, capsys):
    (bad := file.with_name("bad.npp")).write_text("let  a=1\nlet b = (")
    assert main(["fmt", "bad.npp", "none.npp", "m.npp"]) == 1
    errors = capsys.readouterr().err
    assert "bad.npp:2:" in errors and "there is no file none.npp" in errors
    assert (bad.read_text(), file.read_text("utf-8")) == ("let  a=1\nlet b = (", NEAT)
    assert sorted(os.listdir()) == ["bad.npp", "m.npp"]


@pytest.mark.parametrize(
    ("text", "flags", "status", "output"),
    [
        (ROUGH, [], 0, NEAT),
        (NEAT, [], 0, NEAT),
        (ROUGH, ["--check"], 1, "would format <stdin>\n"),
        ("let x = (", [], 1, ""),
    ],
)
def test_standard_input(text, flags, status, output, monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    assert (main(["fmt", *flags, "-"]), capsys.readouterr().out) == (status, output)
