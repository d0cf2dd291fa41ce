"""What `sweep check` says of a term alone: how its files were read, and what they add up to."""

from collections.abc import Iterator

from scenarios.term import Term
from scenarios.term.files.titles import plain
from solver.words import counted


def reading_lines(term: Term) -> Iterator[str]:
    for each in term.readings:
        rows = f"{counted(each.rows, 'row')} read, {each.skipped:,} skipped"
        yield f"{each.sheet}: {each.file}: {rows}"
        columns = (
            name if plain(source) == plain(name) else f"{name} from {source}"
            for name, source in each.columns.items()
        )
        yield f"  {'; '.join(columns)}"


def total_lines(term: Term) -> Iterator[str]:
    instance, first, last = term.instance, term.timeslots[0].start, term.timeslots[-1].start
    kind = "registered" if term.registered else "expected"
    largest = int(instance.students.argmax())
    yield (
        f"{counted(instance.exams, 'exam')} with {instance.students.sum():,} {kind} candidates in "
        f"all; the largest is {instance.exam_name(largest)}, with {instance.students[largest]:,}."
    )
    if listed := term.enrolments:
        yield (
            f"{counted(len(listed.exams), 'enrolment')} of "
            f"{counted(listed.student_count, 'student')} in {counted(listed.term_count, 'term')}."
        )
    yield f"{counted(len(instance.conflicts), 'pair')} of exams with a student in common."
    seats, days = int(instance.capacities.sum()), int(instance.slot_days[-1]) + 1
    shared = f"{len(instance.shared):,} can be shared"
    yield f"{counted(instance.rooms, 'room')} with {counted(seats, 'seat')}; {shared}."
    span = f"from {first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"
    yield f"{counted(instance.timeslots, 'timeslot')} on {counted(days, 'day')}, {span}."
    rules = {rule.name for rule in (*instance.rules, *instance.wishes)}
    yield f"{counted(sum(name.startswith('rule in') for name in rules), 'rule')}."
    more = {
        "building": 0 if instance.buildings is None else len(set(instance.buildings.tolist())),
        "further code": len(term.papers),
        "roomless exam": len(instance.roomless) - len(term.papers),
        "pair": sum(wish.kind == "apart" for wish in instance.wishes),
        "exam": len(term.extra_time.needed),
    }
    what = {
        "further code": " of a paper",
        "pair": " of exams with one instructor",
        "exam": " with extra time",
    }
    if parts := [counted(n, noun) + what.get(noun, "") for noun, n in more.items() if n]:
        yield f"{'; '.join(parts)}."
