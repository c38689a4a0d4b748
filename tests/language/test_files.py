"""Confinement to `base_dir`, and the parser's cache on disk."""

import os

import pytest

from nppc.cli import main
from nppc.errors import NppcError
from nppc.language import load_text
from nppc.language.syntax.grammar import cache_file, lalr_parser
from support.reading import weights


@pytest.fixture
def base(tmp_path):
    (tmp_path / "outside.txt").write_text("7")
    base = tmp_path / "base"
    (base / "sub").mkdir(parents=True)
    (base / "inside.txt").write_text("5")
    (base / "link.txt").symlink_to(tmp_path / "outside.txt")
    (base / "up").symlink_to(tmp_path)
    (base / "sub/lib.npp").write_text('let data = load("../../outside.txt")')
    return base


def test_without_a_base_no_file_is_read(base, monkeypatch):
    monkeypatch.chdir(base)
    for text in ('let x = load("inside.txt")', 'use "sub/lib.npp"'):
        with pytest.raises(NppcError, match="base_dir"):
            load_text(text)
    assert weights('load("link.txt")', confined=False) == [7]


@pytest.mark.parametrize(
    "text",
    [
        'let x = load("../outside.txt")',
        'let x = load("../no such file")',
        'let x = load("link.txt")',
        'let x = load("up/outside.txt")',
        'let x = load("PARENT/outside.txt")',
        'use "../outside.txt"',
        'use "sub/lib.npp"',
    ],
)
def test_nothing_outside_the_base_is_read(base, text):
    with pytest.raises(NppcError, match="outside `base_dir`"):
        load_text(text.replace("PARENT", str(base.parent)), base_dir=base)


def test_a_path_may_use_links_and_dots_inside_the_base(base):
    assert weights('load("sub/../inside.txt")', base_dir=base / "up/base") == [5]


@pytest.mark.parametrize("name", ["pipe", "sub", "loop", "a\\u0000b", "x" * 5000])
def test_a_path_that_is_not_a_readable_file_is_rejected(base, name):
    os.mkfifo(base / "pipe")
    (base / "loop").symlink_to(base / "loop")
    with pytest.raises(NppcError):
        weights(f'load("{name}")', base_dir=base)


def test_the_parser_is_cached_only_in_a_private_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache_file("g").startswith(str(tmp_path / "nppc"))
    assert cache_file("g") != cache_file("other")
    (tmp_path / "nppc").chmod(0o777)
    assert cache_file("g") is None
    (tmp_path / "nppc").chmod(0o700)
    tmp_path.chmod(0o1777)
    assert cache_file("g") is None


def test_the_parser_works_with_a_damaged_cache_or_none(tmp_path, monkeypatch, capfd):
    def works():
        lalr_parser.cache_clear()
        return weights("[1 + 1]") == [2]

    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert works()
    (cached,) = (tmp_path / "nppc").iterdir()
    assert works()
    cached.write_bytes(cached.read_bytes()[:500])
    assert works()
    monkeypatch.setenv("XDG_CACHE_HOME", str(cached))
    assert works()
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("written", "hint"),
    [(r"data\table.csv", r"`\t` is one control character"), (r"data\\sizes.csv", "write `/`")],
)
def test_a_backslash_in_a_path_is_explained(tmp_path, written, hint):
    with pytest.raises(NppcError, match="there is no file") as caught:
        load_text(f'choose p from load("{written}")', base_dir=tmp_path)
    assert hint in caught.value.hint


def test_run_does_not_replace_a_read_only_file(tmp_path, capsys):
    program, output = tmp_path / "p.npp", tmp_path / "answer.csv"
    program.write_text("choose p from [1, 2]; require sum(p) == 2; solve with exact")
    output.write_text("kept")
    output.chmod(0o444)
    assert main(["run", str(program), "-o", str(output)]) == 1
    assert "read-only" in capsys.readouterr().err
    assert output.read_text() == "kept"
