"""`nppc fmt` on files, folders and standard input."""

import codecs
import io
import os

import pytest

from nppc.cli import main

UNFORMATTED = "# Größe\nlet x=[1,2]\nchoose p from x"
FORMATTED = "# Größe\nlet x = [1, 2]\nchoose p from x\n"


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.npp").write_bytes(UNFORMATTED.encode())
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
    file.write_bytes(mark + UNFORMATTED.replace("\n", ending).encode(codec))
    assert main(["fmt", "m.npp"]) == 0
    assert file.read_bytes() == mark + FORMATTED.replace("\n", ending).encode(codec)


def test_bytes_of_no_known_encoding_are_not_lost(file, capsys):
    file.write_bytes(content := "# 、\nlet x=1".encode("shift-jis"))
    assert main(["fmt", "m.npp"]) == 1
    assert "encoding" in capsys.readouterr().err and file.read_bytes() == content


def test_links_and_permissions_are_kept_and_a_formatted_file_is_not_rewritten(file):
    file.chmod(0o750)
    os.symlink("m.npp", "link.npp")
    assert main(["fmt", "link.npp"]) == 0
    first = file.stat()
    assert os.path.islink("link.npp") and first.st_mode & 0o777 == 0o750
    assert main(["fmt", "m.npp"]) == 0
    assert (file.stat().st_ino, file.read_text("utf-8")) == (first.st_ino, FORMATTED)


def test_a_read_only_file_is_refused(file, capsys):
    file.chmod(0o444)
    assert main(["fmt", "m.npp"]) == 1
    assert "read-only" in capsys.readouterr().err and file.read_text("utf-8") == UNFORMATTED


def test_check_only_reports(file, capsys):
    assert main(["fmt", "--check", "."]) == 1
    assert (
        capsys.readouterr().out == "would format m.npp\n" and file.read_text("utf-8") == UNFORMATTED
    )
    file.write_bytes(FORMATTED.encode())
    assert main(["fmt", "--check", "."]) == 0


def test_an_invalid_file_is_unchanged_and_the_others_are_formatted(file, capsys):
    (bad := file.with_name("bad.npp")).write_text("let  a=1\nlet b = (")
    assert main(["fmt", "bad.npp", "none.npp", "m.npp"]) == 1
    errors = capsys.readouterr().err
    assert "bad.npp:2:" in errors and "there is no file none.npp" in errors
    assert (bad.read_text(), file.read_text("utf-8")) == ("let  a=1\nlet b = (", FORMATTED)
    assert sorted(os.listdir()) == ["bad.npp", "m.npp"]


@pytest.mark.parametrize(
    ("text", "flags", "status", "output"),
    [
        (UNFORMATTED, [], 0, FORMATTED),
        (FORMATTED, [], 0, FORMATTED),
        (UNFORMATTED, ["--check"], 1, "would format <stdin>\n"),
        ("let x = (", [], 1, ""),
    ],
)
def test_standard_input(text, flags, status, output, monkeypatch, capsys):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    assert (main(["fmt", *flags, "-"]), capsys.readouterr().out) == (status, output)
