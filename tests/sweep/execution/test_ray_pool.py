"""What the pool decides by itself, with no Ray running."""

import pytest

from scenarios.errors import BadInput
from sweep import provenance
from sweep.execution import ray_pool, ray_private
from sweep.stopped import Stopped


def test_calls_in_flight_exceed_a_clusters_cores_so_that_it_grows(monkeypatch):
    for cores in (0, 8, 1000):
        monkeypatch.setattr(ray_pool.ray, "cluster_resources", lambda cores=cores: {"CPU": cores})
        assert cores + 64 <= ray_pool.RayPool(None).capacity() <= 2 * cores + 64
    assert ray_pool.RayPool(5).capacity() == 5


def test_a_node_that_joins_late_with_other_code_computes_nothing():
    with pytest.raises(Stopped, match=r"has other code: numba is .* there and 0\.1 here"):
        ray_pool._call_on_node(provenance.code() | {"numba": "0.1"}, pytest.fail)


@pytest.mark.parametrize("change", ["version", "internals"])
def test_a_ray_that_is_not_known_is_not_started(monkeypatch, change):
    monkeypatch.setattr(ray_pool.ray, "init", pytest.fail)
    if change == "version":
        monkeypatch.setattr(ray_pool.ray, "__version__", "2.610.0")
    else:
        monkeypatch.delattr("ray._private.node.Node.start_api_server")
    with pytest.raises(BadInput, match=r"not this Ray .*; run pip install 'ray==2\.61"):
        ray_private.local(1, 1).__enter__()
