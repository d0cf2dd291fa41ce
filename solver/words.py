"""Counts and lists for sentences about an instance, such as why it has no timetable."""

from collections.abc import Sequence

import numpy as np

from solver.model import Flags, Instance, Ints, Rule

_SHOWN = 20


def counted(count: int | np.integer, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def exams_within(exams: int, days: int) -> str:
    return f"{counted(exams, 'exam')} in {'a day' if days == 1 else counted(days, 'day')}"


def listed(names: Sequence[str], separator: str = ", ") -> str:
    if len(names) > _SHOWN:
        names = [*names[: _SHOWN - 1], f"{len(names) - _SHOWN + 1:,} more"]
    return f"{separator.join(names[:-1])} and {names[-1]}" if len(names) > 1 else names[0]


def exam_list(instance: Instance, exams: Ints | Sequence[int]) -> str:
    return listed([instance.exam_name(int(exam)) for exam in exams])


def slot_list(instance: Instance, timeslots: Flags) -> str:
    return listed([instance.slot_name(slot) for slot in np.flatnonzero(timeslots).tolist()])


def rule_name(instance: Instance, rule: Rule) -> str:
    if rule.name:
        return rule.name
    if not rule.exams and rule.room is None:
        return rule.kind
    subject = (
        exam_list(instance, rule.exams) if rule.room is None else instance.room_name(rule.room)
    )
    return f"{rule.kind} ({subject})"


def with_causes(
    reason: str, instance: Instance, exams: Ints | Sequence[int], closed_in: Flags | None = None
) -> str:
    """Adds the rules and lengths that bind these exams, and the closures in those timeslots."""
    involved = set(np.asarray(exams).tolist())
    causes = [
        rule_name(instance, rule)
        for rule in instance.rules
        if len(involved.intersection(rule.exams)) > (rule.kind in ("apart", "extra time"))
        or (rule.kind == "closed" and closed_in is not None and closed_in[[*rule.timeslots]].any())
    ]
    if instance.exam_minutes is not None and instance.slot_minutes is not None:
        minutes = instance.exam_minutes[sorted(involved)]
        too_long = minutes[minutes > instance.slot_minutes.min(initial=minutes.max())]
        if len(too_long):
            causes.append(f"some timeslots are shorter than {too_long.min()} minutes")
    return f"{reason} (given: {listed([*dict.fromkeys(causes)], '; ')})" if causes else reason
