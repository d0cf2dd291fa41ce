"""Chooses the pool that `--workers` and `--address` ask for."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from scenarios.errors import BadInput
from sweep import provenance
from sweep.execution import tasks
from sweep.execution.pool import InProcess, Pool

SLURM = "slurm"


@contextmanager
def open_pool(workers: int | None, address: str | None, calls: int) -> Iterator[Pool]:
    """Starts no more workers than there are `calls`. With 0 workers, Ray is left alone."""
    if workers == 0:
        tasks.load_solver()
        yield InProcess()
        return
    # Ray reads these as it is imported. Under `uv run` it would rebuild the workers' environment.
    os.environ.setdefault("RAY_ENABLE_UV_RUN_RUNTIME_ENV", "0")
    os.environ.setdefault("RAY_DISABLE_FAILURE_SIGNAL_HANDLER", "1")
    from sweep.execution.ray_cluster import joined
    from sweep.execution.ray_private import local
    from sweep.execution.slurm import on_slurm

    if address == SLURM:
        opening = on_slurm(workers)
    else:
        opening = joined(address, workers) if address else local(workers, calls)
    with opening as pool:
        yield pool


def check_workers(workers: int | None, address: str | None) -> None:
    if address == SLURM and not {"SLURM_JOB_ID", "SLURMD_NODENAME"} <= os.environ.keys():
        raise BadInput(
            "--address slurm: this is not running on a node of a Slurm job; submit it, as in",
            "  sbatch --nodes=4 --wrap 'sweep run scenarios/*.toml --address slurm'",
        )
    most = max(16, 4 * provenance.cores())
    if workers is not None and address and workers < 1:
        raise BadInput(f"--workers {workers}: a cluster needs 1 or more; or leave --address out")
    if workers is not None and not address and not 0 <= workers <= most:
        raise BadInput(f"--workers {workers}: use 0 to {most} on this machine")
