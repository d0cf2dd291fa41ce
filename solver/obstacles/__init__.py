"""Quick proofs that no timetable exists. Passing them does not prove that one does."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solver.model import Flags, Infeasible, Instance, Ints, flags
from solver.obstacles.overloads import refuse_overloads
from solver.obstacles.paradoxes import narrow_by_rules
from solver.words import counted, exam_list, listed, slot_list, with_causes

_WINDOWS_TRIED = 32
_CLIQUES_TRIED = 32


def refuse_impossible(instance: Instance) -> None:
    """Raises `Infeasible`, with the reason, if counting or the rules alone show it."""
    allowed = instance.allowed_timeslots()
    _refuse_exams_without_timeslot(instance, allowed)
    if instance.rooms:
        allowed = _with_enough_seats(instance, allowed)
    allowed = narrow_by_rules(instance, allowed)
    separate = _must_be_separate(instance)
    for window, exams in _windows(allowed):
        reason = _room_shortage(instance, window, exams) or _clique(
            instance, separate, window, exams
        )
        if reason:
            raise Infeasible(reason, proved=True)
    if instance.has("needs"):
        _refuse_scarce_rooms(instance, allowed)
    refuse_overloads(instance, allowed)


def _refuse_exams_without_timeslot(instance: Instance, allowed: Flags) -> None:
    for exam in np.flatnonzero(~allowed.any(axis=1)).tolist():
        reason = with_causes(
            f"no timeslot is left for {instance.exam_name(exam)}", instance, [exam]
        )
        if instance.exam_minutes is not None and instance.slot_minutes is not None:
            takes, longest = instance.exam_minutes[exam], instance.slot_minutes.max(initial=0)
            if takes > longest:
                name = instance.exam_name(exam)
                reason = f"{name} takes {takes} minutes, but the longest timeslot has {longest}"
        raise Infeasible(reason, proved=True)


def _with_enough_seats(instance: Instance, allowed: Flags) -> Flags:
    is_whole, seats = flags(instance.whole, instance.exams), instance.most_seats()
    fitting: Flags = allowed & (instance.needs[:, None] <= seats)
    for exam in np.flatnonzero(~fitting.any(axis=1)).tolist():
        supply, most = "the open rooms of one timeslot seat", instance.capacities.sum()
        if is_whole[exam]:
            supply, most = "it may not be split, and one open room seats", instance.capacities.max()
        elif instance.has("one building"):
            supply = "it must stay in one building, whose open rooms seat"
        if any(rule.kind == "needs" and exam in rule.exams for rule in instance.rules):
            supply, most = f"of those that it may use, {supply}", instance.needs[exam]
        reason = (
            f"{instance.exam_name(exam)} has {counted(instance.students[exam], 'student')}, but "
            f"{supply} at most {seats[exam, allowed[exam]].max(initial=0):,}"
        )
        if instance.needs[exam] <= most:  # Or no rule is to blame.
            reason = with_causes(reason, instance, [exam], allowed[exam])
        raise Infeasible(reason, proved=True)
    return fitting


def _windows(allowed: Flags) -> Iterator[tuple[Flags, Ints]]:
    """Sets of timeslots with the exams confined to them: the whole term, then the most crowded."""
    yield np.ones(allowed.shape[1], np.bool_), np.arange(len(allowed))
    confined = np.flatnonzero(~allowed.all(axis=1))
    windows, exams = np.unique(allowed[confined], axis=0, return_counts=True)
    crowding = exams / windows.sum(axis=1)
    for window in windows[np.argsort(-crowding, kind="stable")[:_WINDOWS_TRIED]]:
        yield window, confined[~allowed[confined][:, ~window].any(axis=1)]


def _refuse_scarce_rooms(instance: Instance, allowed: Flags) -> None:
    """Each set of rooms must hold the exams that may use no others."""
    usable = instance.allowed_rooms()
    picky = np.flatnonzero(~usable.all(axis=1))
    for rooms in np.unique(usable[picky], axis=0):
        exams = picky[~usable[picky][:, ~rooms].any(axis=1)]
        window = np.asarray(allowed[exams].any(axis=0))
        if rooms.any() and (reason := _shortage(instance, window, exams, rooms)):
            names = listed([*map(instance.room_name, np.flatnonzero(rooms).tolist())])
            reason = f"{exam_list(instance, exams)} can only use {names}: {reason}"
            raise Infeasible(with_causes(reason, instance, exams, window), True)


def _room_shortage(instance: Instance, window: Flags, exams: Ints) -> str | None:
    every_room = np.ones(instance.rooms, np.bool_)
    reason = _shortage(instance, window, exams, every_room) if instance.rooms else None
    if not reason or window.all():
        return reason
    where = f"{exam_list(instance, exams)} can only be in {slot_list(instance, window)}"
    otherwise_open = np.asarray(instance.allowed_timeslots()[exams].any(axis=0))
    return with_causes(f"{where}: {reason}", instance, exams, otherwise_open)


def _shortage(instance: Instance, window: Flags, exams: Ints, usable: Flags) -> str | None:
    exams, capacities = exams[~np.isin(exams, instance.roomless)], instance.capacities[usable]
    is_open = instance.open_rooms()[window][:, usable]
    has_halls = usable[list(instance.shared)].any()
    rooms, seats = is_open.sum(), (is_open @ capacities).sum()
    needs = instance.needs[exams]
    largest_first = np.sort(capacities)[::-1].cumsum()
    # Where any room is shared, only the exams that must be alone use up rooms.
    unsharing = np.isin(exams, instance.alone) | (not has_halls)
    rooms_needed = (np.searchsorted(largest_first, needs[unsharing]) + 1).sum()
    supply = f"{counted(window.sum(), 'timeslot')} × {counted(len(capacities), 'room')}"
    if not is_open.all():
        supply += f", less {counted((~is_open).sum(), 'closure')},"
    if len(exams) > rooms and not has_halls:
        shortage = f", but {supply} hold {rooms:,}"
    elif needs.sum() > seats:
        shortage = f" that need {needs.sum():,} seats, but {supply} have {seats:,}"
    elif rooms_needed > rooms:
        shortage = f" that need at least {rooms_needed:,} rooms, but {supply} give {rooms:,}"
    else:
        return None
    return counted(len(exams), "exam") + shortage


def _must_be_separate(instance: Instance) -> Ints:
    """The two ends of each pair that cannot share a timeslot, a row each."""
    pairs = np.concatenate(
        [instance.conflicts[:, :2], instance.pairs("apart"), instance.pairs("after")]
    )
    return np.ascontiguousarray(pairs.T)


def _clique(instance: Instance, separate: Ints, window: Flags, exams: Ints) -> str | None:
    """Looks, greedily, for more exams that are pairwise separate than there are timeslots."""
    size = int(window.sum()) + 1
    if len(exams) < size:
        return None
    degrees = np.bincount(separate.ravel(), minlength=instance.exams)
    exams = exams[degrees[exams] >= size - 1]
    if len(exams) < size:
        return None
    # The best-connected exams are where a large clique is, and keep the matrix small.
    exams = exams[np.argsort(-degrees[exams], kind="stable")[: max(512, 2 * size)]]
    position = np.full(instance.exams, len(exams))
    position[exams] = np.arange(len(exams))
    linked = np.zeros((len(exams) + 1,) * 2, np.bool_)
    linked[position[separate[0]], position[separate[1]]] = True
    linked = (linked | linked.T)[:-1, :-1]
    np.fill_diagonal(linked, False)
    for first in range(min(_CLIQUES_TRIED, len(exams))):
        members, candidates = [first], np.flatnonzero(linked[first])
        while len(members) < size and len(candidates):
            members.append(candidates[linked[candidates][:, candidates].sum(axis=1).argmax()])
            candidates = candidates[linked[members[-1], candidates]]
        if len(members) == size:
            return _describe_clique(instance, np.sort(exams[members]), window)
        if 2 * len(members) < size:
            break  # Too far off for another start to succeed.
    return None


def _describe_clique(instance: Instance, exams: Ints, window: Flags) -> str:
    shared = np.isin(instance.conflicts[:, :2], exams).all(axis=1).sum()
    every_pair = len(exams) * (len(exams) - 1) // 2
    why = "share students" if shared == every_pair else "share students or are kept apart by a rule"
    supply = (
        f"the term has {counted(instance.timeslots, 'timeslot')}"
        if window.all()
        else f"they can only be in {slot_list(instance, window)}"
    )
    who = exam_list(instance, exams)
    reason = (
        f"{who} {why}, but {supply}"
        if len(exams) == 2
        else f"any two of these {len(exams)} exams {why}, but {supply}: {who}"
    )
    if window.all():
        among = [rule for rule in instance.rules if np.isin(rule.exams, exams).sum() == 2]
        instance = replace(instance, rules=tuple(among), exam_minutes=None)
    return with_causes(reason, instance, exams, ~window)
