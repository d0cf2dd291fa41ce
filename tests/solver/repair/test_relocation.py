from hypothesis import given, settings

from solver.model import Timetable
from solver.repair.relocation import last_resort
from tests.solver.tiny_terms import any_timetable, fewest_changes, seeds, term, tiny_term


@settings(max_examples=100, deadline=None)
@given(seeds)
def test_the_last_resort_moves_as_few_exams_as_brute_force(seed):
    instance = tiny_term(seed)
    old = any_timetable(instance, seed)
    best = fewest_changes(instance, old)
    assert last_resort(instance, old).moved == (None if best is None else best[0])


def test_a_chain_of_moves_makes_room():
    # Exam 0 or 1 must leave timeslot 0, but both clash with 2 and 3, so those two must join up.
    conflicts = [(0, 1, 1), (0, 2, 1), (0, 3, 1), (1, 2, 1), (1, 3, 1)]
    old = Timetable((0, 0, 1, 2), ((),) * 4)
    assert last_resort(term([1] * 4, [], 3, conflicts), old) == (2, 0, True)


def test_failure_leaves_the_disturbed_timeslots():
    old = Timetable((0, 1, 2), ((0,),) * 3)
    assert last_resort(term([11, 5, 12], [10], 3), old) == (None, 2, True)
