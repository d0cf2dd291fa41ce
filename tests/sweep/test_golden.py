import json

import pytest

from tests.sweep import golden


@pytest.mark.parametrize(
    ("found", "file"),
    [
        (golden.fingerprints, golden.RECORDED),
        (golden.hall_fingerprints, golden.RECORDED_HALLS),
        (golden.forecast_fingerprints, golden.RECORDED_FORECAST),
        (golden.division_fingerprints, golden.RECORDED_DIVISION),
    ],
)
def test_results_change_only_with_their_algorithms_version(found, file):
    assert found() == json.loads(file.read_text()), (
        "Results have changed, so stored work would be mixed with new. If the change is meant, "
        "run `make golden`, which raises the version in sweep/planning/versions.py."
    )
