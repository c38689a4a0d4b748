import pytest

from nppc.language import load_text


@pytest.fixture(scope="session")
def program_with(tmp_path_factory):
    """Return a function that writes `content` to a file `data` and loads a program beside it."""
    folder = tmp_path_factory.mktemp("data")

    def read(content, text, name="data", **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_text(text, base_dir=folder, **options)

    return read
