"""The least harm on a tiny term, by trying every timetable."""

from dataclasses import replace

import numpy as np
import pytest

from solver.evaluate import clashes, score, violations
from solver.model import Infeasible, Timetable
from solver.repair import repair
from solver.repair.harm import Circumstances, Place
from solver.settings import Objective


def any_circumstances(instance, old, seed):
    """Some students sit two exams, and some exams without a timeslot are lost or returning."""
    random, left, sitters = np.random.default_rng([seed, 3]), instance.students.copy(), []
    for student in range(random.integers(12)):
        for exam in random.choice(instance.exams, 2, replace=False):
            if left[exam]:
                left[exam] -= 1
                sitters.append((student, exam))
    lost, returning = {}, {}
    for exam in (exam for exam, slot in enumerate(old.slots) if slot < 0):
        if (kind := random.integers(3)) == 0:
            lost[exam] = int(random.integers(instance.timeslots + 1))
        elif kind == 1:
            returning[exam] = Place(
                int(random.integers(instance.timeslots)), (0,)[: instance.rooms]
            )
    return Circumstances(np.array(sitters, int).reshape(-1, 2), lost, returning)


def harm(instance, old, facts, slots, room_changes):
    """(moves, told, earlier, room changes, strays, cost), from their definitions."""
    due = {exam: slot for exam, slot in enumerate(old.slots) if slot >= 0} | dict(facts.lost)
    moved = [exam for exam in due if slots[exam] != old.slots[exam]]
    told = set()
    for exam in moved:
        listed = [student for student, own in facts.sitters.tolist() if own == exam]
        told.update(listed, ((exam, n) for n in range(instance.students[exam] - len(listed))))
    timetable = Timetable(tuple(slots), ((),) * len(slots))
    return (
        len(moved),
        len(told),
        sum(slots[exam] < due[exam] for exam in moved),
        room_changes,
        sum(slots[exam] != place.slot for exam, place in facts.returning.items()),
        score(instance.without_rooms(), timetable, Objective()).objective,
    )


def clashing(instance, slots):
    return int(clashes(instance, Timetable(tuple(slots), ()))[:, 2].sum())


def repaired_minimally(instance, old, every_repair, seed, clash=None):
    """`every_repair` gives all valid timeslots, each with its fewest room changes."""
    facts, objective = any_circumstances(instance, old, seed), Objective(clash=clash)
    binding = instance if clash is None else replace(instance, conflicts=instance.conflicts[:0])
    options = [
        (clashing(instance, slots), harm(instance, old, facts, slots, changes))
        for slots, changes in every_repair(binding, old)
    ]
    if not options:
        with pytest.raises(Infeasible, match="proved impossible"):
            repair(instance, old, objective, facts=facts)
        return
    mended = repair(instance, old, objective, facts=facts)
    new = mended.timetable
    assert violations(binding, new) == []
    staying = (exam for exam, slot in enumerate(old.slots) if slot == new.slots[exam])
    changes = sum(new.rooms[exam] != old.rooms[exam] for exam in staying)
    found = harm(instance, old, facts, new.slots, changes)
    assert mended.harm[1:7] == found and mended.proved
    assert (mended.least.moves, mended.least.told) == found[:2]

    def priced(option):
        students, own = option
        return (clash or 0) * students + 300 * own[1], own

    strict = min((own for students, own in options if not students), default=None)
    if students := clashing(instance, new.slots):
        assert priced((students, found)) == min(map(priced, options))
        assert (mended.without_clashes and mended.without_clashes[1:7]) == strict
    else:
        assert found == strict
        assert min(map(priced, options)) in (priced(each) for each in options if not each[0])
