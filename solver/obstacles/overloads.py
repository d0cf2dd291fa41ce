"""Students who sit more exams than a limit on their load leaves days for."""

import numpy as np

from solver.model import Flags, Infeasible, Instance, Rule
from solver.words import counted, exam_list, rule_name, with_causes


def refuse_overloads(instance: Instance, allowed: Flags) -> None:
    if not (instance.has("at most") and (takers := instance.takers) and len(takers.exams)):
        return
    counts = np.bincount(takers.students)
    exams = takers.exams[takers.students == counts.argmax()]
    usable = allowed[exams].any(axis=0)
    for rule in (rule for rule in instance.rules if rule.kind == "at most"):
        if len(exams) > (most := _most_exams(instance, rule, usable)):
            reason = (
                f"a student sits {counted(len(exams), 'exam')} ({exam_list(instance, exams)}), "
                f"but with {rule_name(instance, rule)} the timeslots allow only {most:,}"
            )
            raise Infeasible(with_causes(reason, instance, exams), proved=True)


def _most_exams(instance: Instance, rule: Rule, usable: Flags) -> int:
    """Each is as early as it may be. Where clashes have a price, a timeslot may take several."""
    days: list[int] = []
    for day in instance.calendar_days[usable].tolist():
        for _ in range(1 if len(instance.conflicts) else rule.most):
            if len(days) < rule.most or day - days[-rule.most] >= rule.days:
                days.append(day)
    return len(days)
