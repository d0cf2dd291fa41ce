"""Each part of the harm as a sum over the relaxed model, which never overstates it."""

from collections import Counter, defaultdict
from itertools import chain, product

import numpy as np
from ortools.sat.python.cp_model import IntVar, LinearExpr

from solver.model import flags
from solver.repair.harm import NEW_TIME_PRICE, Scales
from solver.repair.lessons import Lessons
from solver.repair.relaxation import Relaxation

_MOST_COST_TERMS = 5_000

Sum = LinearExpr | int


class Aims:
    """A method for each field of `Harm`. The students of `watched` exams are counted."""

    def __init__(
        self, relaxation: Relaxation, lessons: Lessons, scales: Scales, watched: set[int]
    ) -> None:
        self._relaxation, self._model, self._at = relaxation, relaxation.model, relaxation.at
        self._scales, self._homes = scales, scales.plan.homes.tolist()
        self._watched = flags(sorted(watched | lessons.active), len(self._homes))
        self._told: Sum | None = None

    def price(self) -> Sum:
        if self._scales.clash is None:
            return 0
        conflicts = self._scales.conflicts
        meets: dict[int, IntVar] = defaultdict(lambda: self._model.new_bool_var(""))
        for pair, first, second in self._relaxation.meetings(conflicts[:, :2]):
            self._model.add_bool_or(~first, ~second, meets[pair])
        clashing = LinearExpr.weighted_sum([*meets.values()], conflicts[:, 2][[*meets]].tolist())
        return self._scales.clash * clashing + NEW_TIME_PRICE * self.told()

    def moves(self) -> Sum:
        lost = (self._scales.due >= 0) & (self._scales.plan.homes < 0)
        return self._relaxation.moves + int(lost.sum())

    def told(self) -> Sum:
        if self._told is None:
            self._told = self._count_students()
        return self._told

    def earlier(self) -> Sum:
        options = zip(self._at, self._scales.due.tolist(), strict=True)
        return LinearExpr.sum([at[slot] for at, due in options for slot in at if slot < due])

    def room_changes(self) -> Sum:
        return self._relaxation.room_changes if self._scales.plan.instance.rooms else 0

    def strays(self) -> Sum:
        returning = self._scales.returning.items()
        return LinearExpr.sum([1 - self._at[exam].get(own.slot, 0) for exam, own in returning])

    def cost(self) -> Sum | None:
        """None if the model would be too large, or loads have a price."""
        scales, at, wishes = self._scales, self._at, self._scales.wishes
        options = np.array([len(own) for own in at])
        pairs = np.r_[scales.conflicts[:, :2], wishes.pairs]
        if scales.has_loads or options[pairs].prod(axis=1).sum() > _MOST_COST_TERMS:
            return None
        terms = [there for own in at for there in own.values()]
        weights = [scales.own_costs[exam, slot] for exam, own in enumerate(at) for slot in own]
        prices = chain(
            (scales.penalties * shared for shared in scales.conflicts[:, 2]),
            (
                ~wishes.tables[n] * each
                for n, each in zip(wishes.forth, wishes.weights, strict=True)
            ),
        )
        for (a, b), price in zip(pairs.tolist(), prices, strict=True):
            for (one, first), (other, second) in product(at[a].items(), at[b].items()):
                if price[one, other]:
                    terms.append(self._model.new_bool_var(""))
                    weights.append(price[one, other])
                    self._model.add_bool_or(~first, ~second, terms[-1])
        return LinearExpr.weighted_sum(terms, list(map(float, weights)))

    def _count_students(self) -> Sum:
        scales = self._scales
        stays = [at.get(home) for at, home in zip(self._at, self._homes, strict=True)]
        must_move = (scales.due >= 0) & np.array([each is None for each in stays])
        is_open = np.ones(len(scales.sizes), np.bool_)
        is_open[scales.groups[must_move[scales.exams]]] = False
        rows = is_open[scales.groups] & (self._watched & (scales.due >= 0))[scales.exams]
        exams_of = defaultdict(list)
        for group, exam in np.column_stack([scales.groups, scales.exams])[rows].tolist():
            exams_of[group].append(exam)
        alike: Counter[tuple[int, ...]] = Counter()
        for group, exams in exams_of.items():
            alike[tuple(sorted(exams))] += int(scales.sizes[group])
        spared = []
        for own in alike:
            all_stay = [there for exam in own if (there := stays[exam]) is not None]
            spared.append(self._model.new_bool_var("") if own[1:] else all_stay[0])
            if own[1:]:
                self._model.add_bool_and(all_stay).only_enforce_if(spared[-1])
        everybody = scales.told(must_move) + alike.total()
        return everybody - LinearExpr.weighted_sum(spared, [*alike.values()])
