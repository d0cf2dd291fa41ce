import pytest

from tests.fuzz import attempt


@pytest.mark.parametrize("kind", range(4))
def test_damaged_files_are_read_or_refused(kind):
    assert {attempt(seed)[1] for seed in range(kind, 600, 4)} == {"read", "refused"}
