from datetime import datetime

import pytest
from hypothesis import HealthCheck, settings

# The same examples on every run. No deadline, as a first call may have to compile the solver.
settings.register_profile(
    "repeatable",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("repeatable")


@pytest.fixture(autouse=True)
def _before_any_exam(monkeypatch):
    """Or a repair would come out differently on the days of a test's term."""
    monkeypatch.setattr("sweep.cli.terms.now", lambda: datetime(2020, 1, 1))
