"""The tuned search against one CP-SAT model of the whole problem, at equal wall time on one core.

    python -m benchmarks.cpsat_baseline DATA [--seconds 60]

DATA holds itc2007/exam_comp_set12.exam. CP-SAT gets clique constraints, interchangeable rooms,
redundant bounds on seats, and no charge for building the model. No encoding of the rooms and no
strategy suits every instance, so the best of four runs counts, each with the full time: two
encodings, by tree search and by neighbourhood search from a valid timetable that it is given.
"""

import argparse
import math
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import Domain, IntVar, LinearExpr

import scenarios
from scenarios.instances import build, instance_specs
from scenarios.schema import parse_scenario
from solver import clock
from solver.evaluate import score, violations
from solver.model import Instance, Timetable
from solver.rooms import assign_widest
from solver.search.costs import penalties
from solver.search.start import complete_slots
from solver.settings import Objective, Robustness, Search
from solver.solve import best_timetable, run_restart

# On these models the default presolve and linear relaxation cost more time than they save.
LEAN = {"linearization_level": 0, "cp_model_probing_level": 0, "symmetry_level": 0}
TREE_SEARCH = LEAN | {"max_presolve_iterations": 1}
NEIGHBOURHOODS = LEAN | {
    "interleave_search": True,
    "use_lns_only": True,
    "cp_model_presolve": False,
}
ENCODINGS = ("cumulative", "by timeslot")


class WholeProblem:
    """H1 to H5, lengths, rules between exams, and S1 to S3."""

    def __init__(self, instance: Instance, objective: Objective, encoding: str) -> None:
        self.instance = instance
        self.model = model = cp_model.CpModel()
        self.slots = [
            model.new_int_var_from_domain(Domain.from_values(np.flatnonzero(may).tolist()), "")
            for may in instance.allowed_timeslots()
        ]
        self.at = [[model.new_bool_var("") for _ in instance.slot_days] for _ in self.slots]
        for slot, options in zip(self.slots, self.at, strict=True):
            model.add_map_domain(slot, options)
        for clique in _clique_cover(instance):
            for timeslot in range(instance.timeslots):
                model.add_at_most_one(self.at[exam][timeslot] for exam in clique)
        for a, b in instance.pairs("together"):
            model.add(self.slots[a] == self.slots[b])
        for a, b in instance.pairs("apart"):
            model.add(self.slots[a] != self.slots[b])
        for a, b in instance.pairs("after"):
            model.add(self.slots[a] > self.slots[b])
        self.sizes, self.supply = np.unique(instance.capacities, return_counts=True)
        self.takes = [self._new_room_counts() for _ in self.slots]
        self._seat_exams()
        if encoding == "cumulative":
            self._share_rooms_as_resources()
        else:
            self._share_rooms_by_timeslot()
        self._charge_students(objective)

    def _new_room_counts(self) -> list[IntVar]:
        """How many rooms of each size: counting them avoids the symmetry of equal rooms."""
        return [self.model.new_int_var(0, rooms, "") for rooms in self.supply.tolist()]

    def _seat_exams(self) -> None:
        model, capacities, needs = self.model, self.instance.capacities, self.instance.needs
        for counts, need in zip(self.takes, needs.tolist(), strict=True):
            model.add(LinearExpr.weighted_sum(counts, self.sizes.clip(max=need).tolist()) >= need)
        least_rooms = np.searchsorted(np.sort(capacities)[::-1].cumsum(), needs) + 1
        for there in zip(*self.at, strict=True):
            model.add(LinearExpr.weighted_sum(there, needs.tolist()) <= capacities.sum())
            model.add(LinearExpr.weighted_sum(there, least_rooms.tolist()) <= len(capacities))

    def _share_rooms_as_resources(self) -> None:
        sittings = [self.model.new_fixed_size_interval_var(slot, 1, "") for slot in self.slots]
        for size, rooms in enumerate(self.supply.tolist()):
            self.model.add_cumulative(sittings, [counts[size] for counts in self.takes], rooms)

    def _share_rooms_by_timeslot(self) -> None:
        model = self.model
        uses = [[self._new_room_counts() for _ in options] for options in self.at]
        for by_timeslot, options, totals in zip(uses, self.at, self.takes, strict=True):
            for counts, there in zip(by_timeslot, options, strict=True):
                model.add(LinearExpr.sum(counts) == 0).only_enforce_if(~there)
            for size, total in enumerate(totals):
                model.add(LinearExpr.sum([counts[size] for counts in by_timeslot]) == total)
        for by_exam in zip(*uses, strict=True):
            for size, rooms in enumerate(self.supply.tolist()):
                model.add(LinearExpr.sum([counts[size] for counts in by_exam]) <= rooms)

    def _charge_students(self, objective: Objective) -> None:
        """One Boolean for each conflict and level of cost, true if the pair reaches that level."""
        model, costs = self.model, penalties(self.instance, objective)
        levels = np.unique(costs)
        terms = []
        for level, step in zip(levels[1:], np.diff(levels), strict=True):
            windows = [np.flatnonzero(row >= level).tolist() for row in costs]
            is_near = [[model.new_bool_var("") for _ in windows] for _ in self.at]
            for options, near in zip(self.at, is_near, strict=True):
                for window, within in zip(windows, near, strict=True):
                    model.add(LinearExpr.sum([options[slot] for slot in window]) == within)
            for a, b, shared in self.instance.conflicts.tolist():
                pays = model.new_bool_var("")
                for there, close_by in zip(self.at[a], is_near[b], strict=True):
                    model.add_bool_or(~there, ~close_by, pays)
                terms.append(round(step * shared) * pays)
        model.minimize(LinearExpr.sum(terms))

    def start_from(self, timetable: Timetable) -> None:
        """CP-SAT makes the most of a hint that covers every variable, so it first completes one."""
        for exam, rooms in enumerate(timetable.rooms):
            self.model.add_hint(self.slots[exam], timetable.slots[exam])
            for size, count in zip(self.sizes, self.takes[exam], strict=True):
                self.model.add_hint(count, int((self.instance.capacities[[*rooms]] == size).sum()))
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        solver.parameters.fix_variables_to_their_hinted_value = True
        if solver.solve(self.model) != cp_model.OPTIMAL:
            raise SystemExit("the CP-SAT model rejects a valid timetable")
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        for index, value in enumerate(solver.response_proto.solution):
            self.model.add_hint(self.model.get_int_var_from_proto_index(index), value)

    def solve(self, seconds: float, strategy: dict[str, int]) -> Timetable | None:
        solver = cp_model.CpSolver()
        for name, value in {"num_workers": 1, "max_time_in_seconds": seconds, **strategy}.items():
            setattr(solver.parameters, name, value)
        if solver.solve(self.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return None
        slots = tuple(solver.value(slot) for slot in self.slots)
        free = defaultdict(list)
        for slot in set(slots):
            for room, size in enumerate(self.instance.capacities):
                free[slot, size].append(room)
        rooms = [
            [
                free[slot, size].pop()
                for size, count in zip(self.sizes, counts, strict=True)
                for _ in range(solver.value(count))
            ]
            for slot, counts in zip(slots, self.takes, strict=True)
        ]
        return Timetable(slots, tuple(map(tuple, rooms)))


def _clique_cover(instance: Instance) -> Iterator[list[int]]:
    """Maximal cliques, found greedily, that together hold every conflict."""
    linked = np.zeros((instance.exams,) * 2, np.bool_)
    linked[instance.conflicts[:, 0], instance.conflicts[:, 1]] = True
    linked |= linked.T
    uncovered = linked.copy()
    for a, b, _ in instance.conflicts.tolist():
        if uncovered[a, b]:
            clique = [a, b]
            while len(common := np.flatnonzero(linked[clique].all(axis=0))):
                clique.append(common[uncovered[clique][:, common].sum(axis=0).argmax()])
            uncovered[np.ix_(clique, clique)] = False
            yield clique


def _checked_cost(instance: Instance, timetable: Timetable, objective: Objective) -> float:
    if broken := violations(instance, timetable):
        raise SystemExit(f"invalid timetable: {broken[0].message}")
    return score(instance, timetable, objective).objective


def compare(name: str, instance: Instance, objective: Objective, seconds: float) -> None:
    scattered = np.random.default_rng(0).integers(instance.timeslots, size=instance.exams)
    start = assign_widest(instance, complete_slots(instance, scattered, 0), instance.needs)
    began = clock.seconds()
    search = Search(schedule="tuned", seconds=seconds)
    restart = run_restart(instance, objective, Robustness(), search, 0)
    annealed = best_timetable(instance, objective, Robustness(), [restart])
    # Our time includes assigning the rooms, and CP-SAT gets as much.
    elapsed = clock.seconds() - began
    ours = _checked_cost(instance, annealed, objective)
    costs = {"its starting timetable": _checked_cost(instance, start, objective)}
    for encoding in ENCODINGS:
        problem = WholeProblem(instance, objective, encoding)
        found = {"tree search": problem.solve(elapsed, TREE_SEARCH)}
        problem.start_from(start)
        found["neighbourhoods"] = problem.solve(elapsed, NEIGHBOURHOODS)
        for strategy, timetable in found.items():
            cost = _checked_cost(instance, timetable, objective) if timetable else math.inf
            costs[f"{encoding}, {strategy}"] = cost
    print(f"{name}, {elapsed:.1f} s each\n  {'tuned search':36}{ours:12,.0f}")
    for strategy, cost in costs.items():
        shown = "none found" if cost == math.inf else f"{cost:,.0f}"
        print(f"  {'CP-SAT, ' + strategy:36}{shown:>12}")
    print(f"  {'ours / best of CP-SAT':36}{ours / min(costs.values()):12.4f}", flush=True)


def problems(data: Path) -> Iterator[tuple[str, Instance, Objective]]:
    path = Path(scenarios.__file__).with_name("scenario-2.toml")
    generated = tomllib.loads(path.read_text(encoding="utf-8"))
    del generated["grid"]
    real = {"source": {"path": str(data.resolve() / "itc2007" / "exam_comp_set12.exam")}}
    for raw in (generated, real):
        scenario = parse_scenario(raw, path)
        spec = instance_specs(scenario, path)[0]
        problem = build(spec)
        yield spec.name, problem.instance, problem.objective(scenario.objective)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    compared = list(problems(arguments.data))
    for name, instance, objective in compared:
        compare(name, instance, objective, arguments.seconds)


if __name__ == "__main__":
    main()
