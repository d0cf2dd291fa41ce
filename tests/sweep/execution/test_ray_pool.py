"""What the pool decides by itself, with no Ray running."""

import pytest

from sweep import provenance
from sweep.execution import ray_pool
from sweep.stopped import Stopped


def test_calls_in_flight_exceed_a_clusters_cores_so_that_it_grows(monkeypatch):
    for cores in (0, 8, 1000):
        monkeypatch.setattr(ray_pool.ray, "cluster_resources", lambda cores=cores: {"CPU": cores})
        assert cores + 64 <= ray_pool.RayPool(None).capacity() <= 2 * cores + 64
    assert ray_pool.RayPool(5).capacity() == 5


def test_a_node_that_joins_late_with_other_code_computes_nothing():
    with pytest.raises(Stopped, match=r"has other code: numba is .* there and 0\.1 here"):
        ray_pool._call_on_node(provenance.code() | {"numba": "0.1"}, pytest.fail)
