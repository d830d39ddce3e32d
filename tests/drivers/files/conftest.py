import pytest

from tests.drivers.files.tables import read, save


@pytest.fixture
def opened(tmp_path):
    """Saves text or bytes as a file, and reads its only stream."""
    return lambda content, name="walk.csv", **options: read(
        save(tmp_path / name, content), **options
    )
