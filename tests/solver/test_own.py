"""What a user's method can ask of the annealer, against brute force."""

from dataclasses import replace

import numpy as np
import pytest

from solver.evaluate import seats
from solver.foreign import Invalid
from solver.model import Infeasible, Timetable
from solver.own import Task, run_own
from solver.settings import Robustness, Search
from tests.solver.brute_force import WEIGHTS, assignments, timetables, tiny_instance


def task_for(instance):
    return Task(instance, WEIGHTS, Robustness(), Search(schedule="tuned", iterations=20_000), 2)


@pytest.mark.parametrize("seed", [0, 1, 2])
def test_a_loss_of_ones_own_is_minimised_with_the_cost(seed):
    instance = tiny_instance(seed, exams=5)
    needs = instance.needs

    def loss(exam, have):
        return 4.0 * np.maximum(2 * needs[exam] - have, 0)

    def least(exams):
        return (
            loss(list(exams), assignments(needs[list(exams)], instance.capacities)[1]).sum(1).min()
        )

    best = min(cost + sum(map(least, sets)) for cost, sets in timetables(instance))
    found = run_own(lambda task: task.anneal(loss=loss), task_for(instance), {})
    paid = loss(np.arange(5), np.array(seats(instance, found.timetable()))).sum()
    assert found.score == found.objective + paid == best
    assert found.iterations == 20_000


@pytest.mark.parametrize("shared", [(), (0, 1, 2)])
def test_steps_keep_what_is_fixed_and_seat_the_students_asked_for(shared):
    instance = replace(tiny_instance(1, timeslots=6), shared=shared)
    task = task_for(instance)
    first = task.anneal(students=instance.students * 1.3, share=0.25)
    assert (np.array(seats(instance, first)) >= instance.students * 1.3).all()
    second = task.anneal("pcbett", weight=50, start=first, fixed=[0, 3], share=0.5)
    assert (second.slots[0], second.slots[3]) == (first.slots[0], first.slots[3])
    apart = task.with_rooms([5, 4, 3, 2, 1, 0])
    assert (apart.slots, task.violations(apart)) == ((5, 4, 3, 2, 1, 0), [])
    with pytest.raises(Infeasible):
        task.with_rooms([0] * 6)
    restart = run_own(lambda _: (apart, 7), task, {})
    assert (restart.iterations, restart.score, restart.objective) == (15_000, 7, task.cost(apart))


def test_a_wide_spread_draws_the_spare_seats():
    instance = tiny_instance(1, exams=2, rooms=3, timeslots=1)
    instance = replace(instance, students=np.array([10, 10]), conflicts=instance.conflicts[:0])
    for spread, wider in (([20, 1], 0), ([1, 20], 1)):
        assert len(task_for(instance).anneal("stochastic", spread=spread).rooms[wider]) == 2


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"students": [1, 2]}, "students: give a number"),
        ({"method": "stochastic", "spread": [np.nan] * 6}, "spread: give a number"),
        ({"start": [4] * 6}, "from -1 to 3"),
        ({"fixed": [0]}, "fixed: give"),
        ({"weight": 3}, "nominal has no key weight"),
        ({"spread": [1] * 6}, "only stochastic"),
        ({"share": 2}, "share"),
        ({"loss": lambda exam, seats: seats}, "never rise"),
        ({"loss": lambda exam, seats: 1}, "for each number of seats"),
    ],
)
def test_nothing_unsound_reaches_compiled_code(arguments, words):
    with pytest.raises(ValueError, match=words):
        task_for(tiny_instance(0)).anneal(**arguments)


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        (None, "returned NoneType"),
        (Timetable((0,) * 6, ((0,),) * 6), "but both are in timeslot 0"),
        (Timetable((0, 1), ((0,), (0,))), "needs both for 6"),
        (Timetable((0.5,) * 6, ((0,),) * 6), "whole number"),
        (Timetable((0, 1, 2, 3, 4, 5), ((-1,),) * 6), "has room -1"),
        (Timetable((0, 1, 2, 3, 4, 6), ((0, 1, 2),) * 6), "has timeslot 6"),
        ((Timetable((0, 1, 2, 3, 4, 5), ((0, 1, 2),) * 6), np.nan), "finite"),
    ],
)
def test_what_is_returned_is_checked(returned, words):
    with pytest.raises(Invalid, match=words):
        run_own(lambda _: returned, task_for(tiny_instance(0, timeslots=6)), {})


def test_a_method_cannot_change_the_instance_that_it_is_judged_on():
    def cheat(task):
        task.instance.capacities[:] = 1000
        return Timetable(np.arange(6), [[0]] * 6)

    instance = replace(tiny_instance(0, timeslots=6), students=np.full(6, 45))
    with pytest.raises(Invalid, match="has 45 students"):
        run_own(cheat, task_for(instance), {})
