import pytest

from solver.evaluate import violations
from solver.model import Infeasible
from solver.repair import repair
from solver.settings import Objective


def repaired_minimally(instance, old, best):
    """Holds `repair` to brute force's (moved, re-roomed), which is None for an impossible term."""
    if best is None:
        with pytest.raises(Infeasible, match="proved impossible"):
            repair(instance, old, Objective())
        return None
    mended = repair(instance, old, Objective())
    assert violations(instance, mended.timetable) == []
    assert (len(mended.moved), len(mended.reroomed)) == best
    assert mended.proved
    return mended
