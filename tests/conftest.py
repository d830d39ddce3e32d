"""Fixtures for the whole suite."""

import pytest
from hypothesis import HealthCheck, settings

from tests.support import shared_data

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real recordings."""
    return shared_data()
