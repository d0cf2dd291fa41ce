"""Lay an instance and a timetable out as the arrays that the compiled search works on."""

import numpy as np

from solver.compiled.divide import new_division
from solver.compiled.halls.estate import Halls
from solver.compiled.jit import record
from solver.compiled.kempe import Chains, Layout, Links, fill
from solver.compiled.ledger import ANSWER, Ledger, Slots, open_books
from solver.compiled.margin import UNBOUNDED, new_margin
from solver.compiled.mend import new_mend
from solver.compiled.paper import HOT
from solver.compiled.prices import MARGIN, NO_ROOMS, Prices, Recovery
from solver.compiled.primitives import LANES, random_state
from solver.compiled.soft import Soft
from solver.compiled.walk import Constraints, Convoys, Walk
from solver.criterion import Criterion
from solver.halls.books import best_seats, first_seats, new_halls
from solver.model import Instance, Ints, Seats
from solver.relations import separations
from solver.search.burdens import new_burdens
from solver.search.costs import Weighed, new_soft, penalties, slot_costs, student_cost
from solver.search.links import both_ways, conflict_links, links
from solver.settings import Objective

LOOP_WORK = 3_000
"""Rooms that a search among many may look at for one move, before the move is rejected."""
_LOOP_EXACT_ROOMS, _LOOP_TRADES = 5, 32
"""Trades cost more among many rooms, and gain less, so this is divided by the number of rooms."""
_NEGLIGIBLE_PRICE = 0.05
_MEMORY = 1 << 16


def _room_bound(instance: Instance) -> int:
    """The most exams in a timeslot, or 0 if the rooms set no such bound."""
    return 0 if instance.shared or instance.roomless else instance.rooms


def empty_slots(instance: Instance, needs: Ints) -> Slots:
    is_open = instance.open_rooms()
    capacities = np.ascontiguousarray(-np.sort(-instance.capacities * is_open, axis=1))
    members = np.zeros(
        (instance.timeslots, (_room_bound(instance) or instance.exams) + 1), np.int64
    )
    exams, exam_needs = np.zeros((2, instance.exams + 1), np.int64)
    size = np.zeros(instance.timeslots, np.int64)
    return Slots(capacities, is_open.sum(axis=1), members, size, needs, exams, exam_needs)


def new_walk(
    instance: Instance,
    weights: Objective,
    criterion: Criterion,
    slots: Ints,
    seed: int,
    seats: Seats | None = None,
    weighed: Weighed | None = None,
) -> Walk:
    """A walk that stands at a feasible timetable. Rooms that are not plain start as `seats`."""
    conflicts, soft = conflict_links(instance), None
    if weighed:
        soft = new_soft(instance, weighed, loose=weights.clash is not None)
        conflicts.values[:] = 0  # Their students are among the soft pairs.
    layout = _layout(instance, slots, conflicts, soft)
    places = layout.occupant.shape[1]
    ledger: Ledger | Halls
    if instance.plain_rooms:
        ledger = _ledger(instance, criterion, _prices(instance, criterion), slots)
    else:
        seats = seats or first_seats(instance, slots, criterion.needs)
        ledger = new_halls(instance, weights, criterion, slots, seats, seed, places)
    related = separations(instance)
    constraints = Constraints(
        instance.allowed_timeslots(),
        both_ways(instance.exams, related.pairs, related.forth, related.back),
        related.tables,
        instance.open_rooms().sum(axis=1)
        if _room_bound(instance)
        else np.full(instance.timeslots, places),
    )
    cost = student_cost(instance, weights, slots, weighed)
    now = record(
        cost=cost,
        cost_weight=float(criterion.cost_weight),
        cost_ceiling=float(criterion.cost_ceiling),
        best_cost=cost + float(ledger.totals.room_cost),
        best_score=float(criterion.cost_weight * cost + ledger.totals.term),
        best_room_cost=float(ledger.totals.room_cost),
        at_best=True,
        temperature=HOT,
        cooling=1.0,
        cooling_limit=1,
        iterations=0,
        convoys_rest=0,
    )
    chains = _chains(instance, weights, layout)
    exams, moving = np.zeros(instance.exams, np.int64), np.zeros(instance.exams, np.bool_)
    random = random_state(seed)
    parts = conflicts, constraints, layout, chains, ledger
    burdens, convoys = new_burdens(instance, weights, slots), _convoys(instance, constraints)
    return Walk(now, random, *parts, exams, moving, slots.copy(), burdens, convoys)


def best_slots(walk: Walk) -> Ints:
    return np.array(walk.layout.slot if walk.now.at_best else walk.best, np.int64)


def best_rooms(instance: Instance, walk: Walk) -> Seats | None:
    return best_seats(instance, walk.ledger) if isinstance(walk.ledger, Halls) else None


def _layout(instance: Instance, slots: Ints, conflicts: Links, soft: Soft | None) -> Layout:
    exams, timeslots = instance.exams, instance.timeslots
    # Where nothing bounds a timeslot, none gains from being this much above the mean.
    places = _room_bound(instance) or max(
        256, 6 * exams // timeslots, int(np.bincount(slots).max())
    )
    words = -(-min(places, exams) // 64)
    layout = Layout(
        slot=np.zeros(exams, np.int64),
        place=np.zeros(exams, np.int64),
        count=np.zeros(timeslots, np.int64),
        words=np.ones(timeslots, np.int64),
        occupant=np.zeros((timeslots, 64 * words), np.uint32),
        occupied=np.zeros((timeslots, words), np.int64),
        touches=np.zeros((words, timeslots, exams), np.int64),
        shared=np.zeros((exams, timeslots + -timeslots % LANES), np.float32),
        soft=soft,
    )
    fill(slots, layout, conflicts)
    return layout


def _chains(instance: Instance, weights: Objective, layout: Layout) -> Chains:
    penalty = np.zeros((instance.timeslots, layout.shared.shape[1]), np.float32)
    penalty[:, : instance.timeslots] = penalties(instance, weights)
    costs = slot_costs(instance, weights)
    tied, group = np.arange(instance.exams), instance.leaders()
    for joined in np.flatnonzero(np.bincount(group) > 1):
        tied[group == joined] = np.roll(np.flatnonzero(group == joined), 1)
    return Chains(
        exams=np.zeros(instance.exams, np.uint32),
        first=np.zeros(instance.exams + 1, np.int64),
        delta=np.zeros(instance.exams),
        unseen=np.zeros_like(layout.occupied),
        gradient=np.zeros(penalty.shape[1], np.float32),
        penalty=penalty,
        tied=tied,
        slot_costs=np.zeros((0, 0)) if costs is None else costs,
    )


def _convoys(instance: Instance, constraints: Constraints) -> Convoys | None:
    _, first, day = np.unique(instance.calendar_days, return_index=True, return_inverse=True)
    if not instance.has("same day") or len(first) == 1:
        return None
    leaders = instance.leaders("same day")
    convoys = np.unique(leaders[instance.pairs("same day")])
    exams = np.flatnonzero(np.isin(leaders, convoys))
    return Convoys(
        members=links(len(convoys), np.searchsorted(convoys, leaders[exams]), exams),
        day=day,
        first=np.r_[first, instance.timeslots],
        unrelated=constraints._replace(relations=links(instance.exams, exams[:0], exams[:0])),
        legs=np.zeros((instance.timeslots + 1, 3), np.int64),
        saved=np.zeros((instance.timeslots + 1, 3)),
    )


def _prices(instance: Instance, criterion: Criterion) -> Prices:
    terms = record(
        question=criterion.question if instance.rooms else NO_ROOMS,
        weight=float(criterion.weight),
        recovery_budget=criterion.most_changes,
        recovery_price=float(criterion.recovery_price),
    )
    division = recovery = None
    if criterion.losses is not None:
        rooms, negligible = instance.rooms, _NEGLIGIBLE_PRICE / max(criterion.weight, 1)
        trades = _LOOP_TRADES // rooms
        division = new_division(rooms, LOOP_WORK, _LOOP_EXACT_ROOMS, trades, negligible)
    if criterion.samples is not None:
        counts, mend = np.zeros(instance.rooms, np.int64), new_mend(instance.rooms, LOOP_WORK // 4)
        recovery = Recovery(criterion.samples, counts, mend)
    return Prices(terms, criterion.losses, division, recovery)


def _ledger(instance: Instance, criterion: Criterion, prices: Prices, timetable: Ints) -> Ledger:
    slots = empty_slots(instance, criterion.needs)
    random = np.random.default_rng(0)
    keys = random.integers(1 << 63, size=instance.exams)
    answers = np.zeros(instance.timeslots, ANSWER)
    answers["low"], answers["high"] = 1.0, UNBOUNDED
    largest_first = np.argsort(-criterion.needs, kind="stable")
    room_keys: dict[bytes, int] = {}
    for slot in range(instance.timeslots):
        members = largest_first[timetable[largest_first] == slot]
        slots.members[slot, : len(members)], slots.size[slot] = members, len(members)
        rooms = room_keys.setdefault(
            slots.capacities[slot].tobytes(), int(random.integers(1 << 63))
        )
        answers["key"][slot] = np.bitwise_xor.reduce(keys[members], initial=rooms)
    priced = bool(prices.terms.question > MARGIN)
    totals = record(
        active=priced or instance.rooms > 0,
        priced=priced,
        margin_weight=float(criterion.weight if prices.terms.question == MARGIN else 0),
        term=0.0,
        room_cost=0.0,
        s4=1.0,
        tightest=-1,
        others=1.0,
        others_at=-1,
        next_s4=1.0,
        next_tightest=-1,
    )
    proposed, memory = np.zeros(2, ANSWER), np.zeros(_MEMORY, ANSWER)
    margin = new_margin(instance.rooms, LOOP_WORK)
    ledger = Ledger(totals, slots, keys, answers, proposed, memory, margin, prices)
    open_books(ledger)
    return ledger
