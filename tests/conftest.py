import os

import pytest
from hypothesis import HealthCheck, settings

from support import REPOSITORY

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
    folder = REPOSITORY / os.environ.get("IKATA_REFERENCE_DATA", "../shared")
    if not (folder / "reference").is_dir():
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"the reference data is not in {folder}")
    return folder.resolve()


def pytest_collection_modifyitems(items):
    """QGIS takes half of all the time, so one worker starts it at once."""
    items.sort(key=lambda item: item.name != "test_inside_qgis")
