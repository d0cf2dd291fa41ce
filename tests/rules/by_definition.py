"""Tiny terms with an office's rules, judged by the rules' definitions and nothing of the solver."""

from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np

from solver.model import Instance, Rule, Takers, Timetable
from solver.settings import Objective
from tests.solver.halls import by_enumeration

ROOM_RULES = ("needs", "own room", "no room", "one building", "building price")
TIME_RULES = ("same day", "after days", "apart days", "extra time", "three in a day", "at most")
PRICES = ("instructor", "away", "early", "extra time price", "three price", "overload", "by days")
RULES = (*ROOM_RULES, *TIME_RULES, *PRICES, "hard instructor")
STARTS = [(0, 9), (0, 11), (0, 14), (1, 9), (1, 12), (4, 9), (4, 11), (5, 9)]
"""Days and hours."""


def ruled_term(seed, names, exams=4, timeslots=5, rooms=3):
    """An instance and its objective."""
    random = np.random.default_rng(seed)
    chosen = np.sort(random.choice(len(STARTS), min(timeslots, len(STARTS)), replace=False))
    weeks = [(day + 7 * week, hour) for week in range(9) for day, hour in STARTS]
    days, hours = np.array([weeks[at] for at in (chosen if timeslots <= 8 else range(timeslots))]).T
    lists = [
        random.choice(exams, random.integers(1, 4), replace=False) for _ in range(exams // 2 + 1)
    ]
    lists += [random.choice(exams, 3, replace=False)]
    takers = Takers(np.arange(len(lists)).repeat([*map(len, lists)]), np.concatenate(lists), 0.5)
    shared = {
        pair: sum(set(pair) <= set(own) for own in lists) for pair in combinations(range(exams), 2)
    }
    instance = Instance(
        students=random.integers(3, 15, exams),
        capacities=random.integers(5, 13, rooms),
        slot_days=np.unique(days, return_inverse=True)[1],
        conflicts=np.array([(*pair, n) for pair, n in shared.items() if n]),
        exam_minutes=random.choice([0, 90, 120], exams),
        slot_minutes=np.full(timeslots, 120),
        slot_starts=1440 * days + 60 * hours,
        shared=tuple(np.flatnonzero(random.random(rooms) < 0.5).tolist()),
        whole=tuple(np.flatnonzero(random.random(exams) < 0.15).tolist()),
        takers=takers,
    )
    keys = {"two_in_a_row": 30, "two_in_a_day": 15, "period_spread": 1}
    for name in names:
        instance = _with_rule(instance, keys, name, random)
    return replace(instance, alone=tuple(set(instance.alone) - set(instance.roomless))), Objective(
        **keys
    )


def _with_rule(instance, keys, name, random):
    a, b = random.choice(instance.exams, 2, replace=False).tolist()
    when = tuple(np.flatnonzero(random.random(instance.timeslots) < 0.6).tolist())
    where = tuple(np.flatnonzero(random.random(instance.rooms) < 0.6).tolist())
    days, buildings = int(random.integers(1, 5)), random.permutation(instance.rooms) % 2
    longer = [
        Rule("extra time", pair, percent=int(random.choice([0, 25, 60])), minutes=10, weight=2.0)
        for first, second, _ in instance.conflicts[:3].tolist()
        for pair in ((first, second), (second, first))
    ]
    limit = {"most_exams": int(random.integers(1, 3)), "within_days": int(random.integers(1, 5))}
    rules, wishes, fields, more = {
        "needs": (
            [Rule("needs", (a,), rooms=where), Rule("needs", (b,), rooms=(0, 1))],
            [],
            {},
            {},
        ),
        "own room": ([], [], {"alone": (a,)}, {}),
        "no room": ([], [], {"roomless": (a,)}, {}),
        "one building": ([], [], {"buildings": buildings}, {"building": "hard"}),
        "building price": ([], [], {"buildings": buildings}, {"building": 20}),
        "same day": ([Rule("same day", (a, b))], [], {}, {}),
        "after days": ([Rule("after", (a, b), days=days)], [], {}, {}),
        "apart days": ([Rule("apart", (a, b), days=days)], [], {}, {}),
        "extra time": (longer, [], {}, {}),
        "three in a day": ([], [], {}, {"three_in_a_day": "hard"}),
        "at most": ([], [], {}, limit),
        "instructor": ([], [Rule("apart", (a, b))], {}, {"instructor": 25}),
        "away": ([], [Rule("barred", (a,), when)], {}, {"instructor": 25}),
        "hard instructor": (
            [],
            [Rule("apart", (a, b)), Rule("barred", (a,), when)],
            {},
            {"instructor": "hard"},
        ),
        "early": ([], [Rule("early", (a,), weight=3.0)], {}, {"early": 4}),
        "extra time price": ([], longer, {}, {"extra_time": 9}),
        "three price": ([], [], {}, {"three_in_a_day": 50}),
        "overload": ([], [], {}, limit | {"overload": 40}),
        "by days": ([], [], {}, {"days_apart": [11, 0, 3], "free_days": True}),
    }[name]
    keys |= more
    return replace(
        instance, rules=(*instance.rules, *rules), wishes=(*instance.wishes, *wishes), **fields
    )


def _misses(instance, rule, slots):
    """How many times."""
    first, last = slots[rule.exams[0]], slots[rule.exams[-1]]
    begins, other = instance.slot_starts[[first, last]].tolist()
    days = begins // 1440 - other // 1440
    length = instance.exam_minutes[rule.exams[0]] or 120
    return {
        "needs": False,
        "early": first,
        "barred": first in rule.timeslots,
        "same day": days != 0,
        "after": first <= last or days < rule.days,
        "apart": first == last or abs(days) < rule.days,
        "extra time": 0 < other - begins < length * (1 + rule.percent / 100) + rule.minutes,
    }[rule.kind]


def _charged(price, times):
    return (np.inf if times else 0) if price == "hard" else price * times


def time_cost(instance, weights, slots):
    """Infinite if the timeslots break a rule."""
    if any(slots[a] == slots[b] for a, b, _ in instance.conflicts):
        return np.inf
    if any(_misses(instance, rule, slots) for rule in instance.rules):
        return np.inf
    days, cost = (instance.slot_starts // 1440).tolist(), 0
    for a, b, shared in instance.conflicts.tolist():
        first, last = sorted((slots[a], slots[b]))
        apart, is_free = days[last] - days[first], not {*range(days[first], days[last])} <= {*days}
        cost += shared * (apart == 0) * (30 if last - first == 1 else 15)
        cost += shared * (last - first < 4 and not (weights.free_days and is_free))
        cost += shared * dict(enumerate(weights.days_apart, 1)).get(apart, 0)
    for wish in instance.wishes:
        price = {"early": weights.early, "extra time": weights.extra_time}.get(
            wish.kind, weights.instructor
        )
        cost += _charged(price, wish.weight * _misses(instance, wish, slots))
    limits = [
        (2, 1, weights.three_in_a_day),
        (weights.most_exams or 99, weights.within_days, weights.overload),
    ]
    for student in set(instance.takers.students.tolist()):
        own = sorted(
            days[slots[e]] for e in instance.takers.exams[instance.takers.students == student]
        )
        for most, within, price in limits:
            beyond = sum(
                sum(day - before < within for before in own[:at]) >= most
                for at, day in enumerate(own)
            )
            cost += _charged(price, beyond / 2)
    return cost


def room_cost(instance, weights, exam, rooms):
    for rule in instance.rules:
        if rule.kind == "needs" and rule.exams == (exam,) and set(rooms) - set(rule.rooms):
            return np.inf
    if instance.buildings is None or not rooms:
        return 0
    return _charged(weights.building, len(set(instance.buildings[list(rooms)])) - 1)


def seatings(instance, weights, counts, slot, exams):
    """Each valid choice of rooms, with its cost."""
    seated = tuple(exam for exam in exams if exam not in instance.roomless)
    for way in by_enumeration.holding(instance, counts, slot, seated):
        if (cost := sum(room_cost(instance, weights, *own) for own in way.items())) < np.inf:
            yield dict.fromkeys(exams, ()) | way, cost


def timetables(instance, weights):
    """Each valid choice of timeslots, its cost, and the seatings of each timeslot in use."""
    ways = cache(lambda exams: list(seatings(instance, weights, instance.students, 0, exams)))
    for slots in product(range(instance.timeslots), repeat=instance.exams):
        if (cost := time_cost(instance, weights, slots)) < np.inf:
            found = {
                at: ways(tuple(e for e, slot in enumerate(slots) if slot == at)) for at in slots
            }
            if all(found.values()):
                yield slots, cost, found


def least_cost(instance, weights):
    totals = (
        cost + sum(min(price for _, price in each) for each in ways.values())
        for _, cost, ways in timetables(instance, weights)
    )
    return min(totals, default=None)


def cost_of(instance, weights, timetable: Timetable):
    """Infinite if it is not valid."""
    cost = time_cost(instance, weights, timetable.slots)
    for slot in set(timetable.slots):
        way = {e: own for e, own in enumerate(timetable.rooms) if timetable.slots[e] == slot}
        seated = {exam: own for exam, own in way.items() if exam not in instance.roomless}
        holds = by_enumeration.is_lawful(instance, seated) and not any(
            way[e] for e in way.keys() - seated.keys()
        )
        if not holds or by_enumeration.unseated(instance, seated, instance.students):
            return np.inf
        cost += sum(room_cost(instance, weights, *own) for own in way.items())
    return cost
