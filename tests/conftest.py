import os

import pytest
from hypothesis import HealthCheck, settings

from support import SHARED

os.environ["LANGUAGE"] = "en"  # the tests read messages
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """Reference data that may not be redistributed; see docs/development.md."""
    if not (SHARED / "reference").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"the reference data is not in {SHARED}")
    return SHARED


def pytest_collection_modifyitems(items):
    """QGIS takes half of all the time, so one worker starts it at once."""
    items.sort(key=lambda item: item.name != "test_inside_qgis")
