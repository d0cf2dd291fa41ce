import json

from tests.sweep.golden import RECORDED, fingerprints


def test_results_change_only_with_their_algorithms_version():
    assert fingerprints() == json.loads(RECORDED.read_text()), (
        "Results have changed, so stored work would be mixed with new. If the change is meant, "
        "run `make golden`, which raises the version in sweep/planning/versions.py."
    )
