from pathlib import Path

import polars as pl
import pytest

import sweep

STUDIES = Path(__file__).parents[1] / "studies"
CELLS = {
    "methods": 6,
    "sharing": 9,
    "weight": 20,
    "wrong-assumptions": 48,
    "uncertain-conflicts": 4,
    "as-printed": 10,
    "own-method": 4,
}


@pytest.mark.parametrize("study", sorted(STUDIES.glob("*.toml")), ids=lambda file: file.stem)
def test_a_study_runs_at_a_small_budget(study, tmp_path):
    small = {
        "instances": 1,
        "search.iterations": 3000,
        "search.restarts": 1,
        "disturbance.count": 3,
    }
    assert sweep.run([str(study)], tmp_path, overrides=small, workers=0).ok
    assert (
        pl.read_parquet(tmp_path / "timetables")["status"].to_list() == ["ok"] * CELLS[study.stem]
    )
    assert len(pl.read_parquet(tmp_path / "disturbances")) == 3 * CELLS[study.stem]
