import json

import pytest

from tests.sweep.golden import RECORDED, RECORDED_HALLS, fingerprints, hall_fingerprints


@pytest.mark.parametrize(
    ("found", "file"), [(fingerprints, RECORDED), (hall_fingerprints, RECORDED_HALLS)]
)
def test_results_change_only_with_their_algorithms_version(found, file):
    assert found() == json.loads(file.read_text()), (
        "Results have changed, so stored work would be mixed with new. If the change is meant, "
        "run `make golden`, which raises the version in sweep/planning/versions.py."
    )
