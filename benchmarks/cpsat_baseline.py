"""The tuned search against one CP-SAT model of the whole problem, at equal wall time on one core.

    python -m benchmarks.cpsat_baseline DATA [--seconds 60]

DATA holds itc2007/exam_comp_set12.exam. CP-SAT gets clique constraints, interchangeable rooms, a
valid timetable to start from, and no charge for building the model. No encoding of the student cost
and no search strategy suits every instance, so it runs two of each, all with the full time, and the
best counts.
"""

import argparse
import time
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import Domain, LinearExpr

import scenarios
from scenarios.instances import build, instance_specs
from scenarios.schema import parse_scenario
from solver.evaluate import score, violations
from solver.model import Instance, Timetable
from solver.rooms import assign_widest
from solver.settings import Objective, Robustness, Search
from solver.solve import best_timetable, compile_kernels, run_restart
from solver.start import complete_slots
from solver.state import penalties

# On these models the default presolve and linear relaxation cost more time than they save.
LEAN = {"linearization_level": 0, "cp_model_probing_level": 0, "symmetry_level": 0}
STRATEGIES: dict[str, dict[str, int]] = {
    "tree search": LEAN | {"max_presolve_iterations": 1},
    "neighbourhoods": LEAN
    | {"interleave_search": True, "use_lns_only": True, "cp_model_presolve": False},
}
ENCODINGS = ("distances", "Booleans")


class WholeProblem:
    """H1 to H5, lengths, rules between exams, and S1 to S3."""

    def __init__(self, instance: Instance, objective: Objective, encoding: str) -> None:
        self.instance = instance
        self.model = model = cp_model.CpModel()
        self.slots = [
            model.new_int_var_from_domain(Domain.from_values(np.flatnonzero(may).tolist()), "")
            for may in instance.allowed_timeslots()
        ]
        for clique in _clique_cover(instance):
            model.add_all_different(self.slots[exam] for exam in clique)
        for a, b in instance.pairs("together"):
            model.add(self.slots[a] == self.slots[b])
        for a, b in instance.pairs("apart"):
            model.add(self.slots[a] != self.slots[b])
        for a, b in instance.pairs("after"):
            model.add(self.slots[a] > self.slots[b])
        self._seat_exams()
        charge = self._charge_by_distance if encoding == "distances" else self._charge_by_level
        model.minimize(LinearExpr.sum(charge(objective)))

    def _seat_exams(self) -> None:
        """Each room size is a cumulative resource, so equal rooms bring no symmetry."""
        model = self.model
        self.sizes, supply = np.unique(self.instance.capacities, return_counts=True)
        self.takes = [[model.new_int_var(0, int(n), "") for n in supply] for _ in self.slots]
        for counts, need in zip(self.takes, self.instance.needs.tolist(), strict=True):
            model.add(LinearExpr.weighted_sum(counts, self.sizes.clip(max=need).tolist()) >= need)
        sittings = [model.new_fixed_size_interval_var(slot, 1, "") for slot in self.slots]
        for size, rooms in enumerate(supply.tolist()):
            model.add_cumulative(sittings, [counts[size] for counts in self.takes], rooms)

    def _charge_by_distance(self, objective: Objective) -> list[LinearExpr]:
        """For each conflict and each of S1 to S3: the exams are far enough apart, or they pay."""
        model, days = self.model, self.instance.slot_days
        # On a clock that jumps overnight, sharing a day is a matter of distance too.
        night = int(np.bincount(days).max())
        hours = (np.arange(len(days)) + night * days).tolist()
        clocks = [model.new_int_var_from_domain(Domain.from_values(hours), "") for _ in self.slots]
        for slot, clock in zip(self.slots, clocks, strict=True):
            model.add_element(slot, hours, clock)
        charges = [
            (objective.two_in_a_row - objective.two_in_a_day, clocks, 1),
            (objective.two_in_a_day, clocks, night - 1),
            (objective.period_spread, self.slots, objective.spread_length - 1),
        ]
        terms = []
        for a, b, shared in self.instance.conflicts.tolist():
            for weight, when, reach in charges:
                pays, far = model.new_bool_var(""), Domain(-reach, reach).complement()
                model.add_linear_expression_in_domain(when[a] - when[b], far).only_enforce_if(~pays)
                terms.append(round(weight * shared) * pays)
        return terms

    def _charge_by_level(self, objective: Objective) -> list[LinearExpr]:
        """One Boolean for each conflict and level of cost, true if the pair reaches that level."""
        model, costs = self.model, penalties(self.instance, objective)
        at = [[model.new_bool_var("") for _ in costs] for _ in self.slots]
        for slot, options in zip(self.slots, at, strict=True):
            model.add_map_domain(slot, options)
        levels = np.unique(costs)
        terms = []
        for level, step in zip(levels[1:], np.diff(levels), strict=True):
            windows = [np.flatnonzero(row >= level).tolist() for row in costs]
            is_near = [[model.new_bool_var("") for _ in windows] for _ in at]
            for options, near in zip(at, is_near, strict=True):
                for window, within in zip(windows, near, strict=True):
                    model.add(LinearExpr.sum([options[slot] for slot in window]) == within)
            for a, b, shared in self.instance.conflicts.tolist():
                pays = model.new_bool_var("")
                for there, close_by in zip(at[a], is_near[b], strict=True):
                    model.add_bool_or(~there, ~close_by, pays)
                terms.append(round(step * shared) * pays)
        return terms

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
    began = time.perf_counter()
    search = Search(schedule="tuned", seconds=seconds)
    restart = run_restart(instance, objective, Robustness(), search, 0)
    annealed = best_timetable(instance, objective, Robustness(), [restart])
    # Our time includes assigning the rooms, and CP-SAT gets as much.
    elapsed = time.perf_counter() - began
    ours = _checked_cost(instance, annealed, objective)
    costs = {"its starting timetable": _checked_cost(instance, start, objective)}
    for encoding in ENCODINGS:
        problem = WholeProblem(instance, objective, encoding)
        problem.start_from(start)
        for strategy, parameters in STRATEGIES.items():
            if timetable := problem.solve(elapsed, parameters):
                costs[f"{encoding}, {strategy}"] = _checked_cost(instance, timetable, objective)
    print(f"{name}, {elapsed:.1f} s each\n  {'tuned search':36}{ours:12,.0f}")
    for strategy, cost in costs.items():
        print(f"  {'CP-SAT, ' + strategy:36}{cost:12,.0f}")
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
        yield spec.name, problem.instance, problem.objective(scenario)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    compared = list(problems(arguments.data))
    compile_kernels()
    for name, instance, objective in compared:
        compare(name, instance, objective, arguments.seconds)


if __name__ == "__main__":
    main()
