"""A review in the office's words."""

from solver.evaluate import needless_splits
from solver.words import counted
from sweep.office.changes import Changes
from sweep.office.output.listings import percent
from sweep.office.review import Review, Risk, lacks_sharing


def statements(review: Review) -> list[str]:
    instance = review.term.instance
    counts = "registered" if review.term.registered else "expected"
    verdict = counted(len(review.broken), "broken rule") if review.broken else "no rule is broken"
    return [
        f"{counted(instance.exams, 'exam')} in {counted(instance.timeslots, 'timeslot')}, "
        f"with the {counts} students: {verdict}.",
        *(_changes(review.changes) if review.changes else ()),
        *_crowding(review),
        *_splits(review),
        *_possible_clashes(review),
        *(_risk(review.risk) if review.risk else ()),
    ]


def _changes(changes: Changes) -> list[str]:
    if not changes.listed:
        return ["Nothing had to change."]
    totals = (
        f"Changes: {changes.count('moved')} moved to another timeslot, "
        f"{changes.count('rooms')} in other rooms, {changes.count('new')} new, "
        f"{changes.count('cancelled')} cancelled."
    )
    if changes.proved:
        return [totals, "No repair changes less."]
    bound = f"Any repair moves at least {counted(changes.least_moved, 'exam')}"
    if changes.least_moved == changes.count("moved"):
        bound = "No repair moves fewer exams"
    return [totals, f"{bound}; more --seconds may find one that changes less."]


def _crowding(review: Review) -> list[str]:
    score, crowding, enrolments = review.score, review.crowding, review.term.enrolments
    if not (crowding and enrolments):
        basis = " (one for each pair of exams, as the term names no students)"
        in_a_row, in_a_day = score.two_in_a_row, score.two_in_a_row + score.two_in_a_day
    else:
        terms = enrolments.term_count
        basis = f" (mean of {terms} earlier terms)" if terms > 1 else ""
        in_a_row, in_a_day = round(crowding.in_a_row), round(crowding.in_a_day)
    return [
        f"Students with two exams in a row: {in_a_row:,}; with two in a day, "
        f"those included: {in_a_day:,}{basis}.",
        f"Student cost, for comparing timetables: {score.objective:,.0f}.",
    ]


def _splits(review: Review) -> list[str]:
    instance, timetable = review.term.instance, review.timetable
    if lacks_sharing(review.term, review.broken):
        return ["If exams may share rooms, add --set rooms.shared=true."]
    if review.changes and review.changes.unshared:
        return [
            "Exams that shared a room were parted. If they may share, add --set rooms.shared=true."
        ]
    split = sum(len(rooms) > 1 for rooms in timetable.rooms)
    if not (instance.shared and split):
        return []
    return [
        f"Exams with more than one room, reserves included: {split:,}, "
        f"of which {needless_splits(instance, timetable):,} would fit into one."
    ]


def _possible_clashes(review: Review) -> list[str]:
    instance, slots = review.term.instance, review.timetable.slots
    pairs = [
        f"{instance.exam_name(a)} and {instance.exam_name(b)}"
        for a, b, _ in instance.possible_conflicts.tolist()
        if slots[a] == slots[b] >= 0
    ]
    if not pairs:
        return []
    rest = f"; and {len(pairs) - 5:,} more" if len(pairs) > 5 else ""
    return [f"At the same time, though a student may take both: {'; '.join(pairs[:5])}{rest}."]


def _risk(risk: Risk) -> list[str]:
    vary = "as in earlier terms" if risk.relative_sd is None else f"by {risk.relative_sd:.0%}"
    chance = (
        f"Chance that some room overflows: {percent(risk.anywhere)}, if head counts vary {vary}."
    )
    if not risk.draws:
        return [chance]
    model = "" if risk.model == "normal" else f" under the {risk.model} model"
    return [
        chance,
        f"Of {risk.draws:,} simulated registrations{model}, {risk.seated:,} seated everybody, "
        f"{risk.mended:,} needed other rooms, "
        f"and {risk.draws - risk.seated - risk.mended:,} needed an exam moved.",
    ]
