import pytest

from nppc.language import load_text


@pytest.fixture(scope="session")
def program_with(tmp_path_factory):
    """Reads a program beside a file `data` of this content."""
    folder = tmp_path_factory.mktemp("data")

    def read(content, text, name="data", **options):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return load_text(text, base_dir=folder, **options)

    return read
