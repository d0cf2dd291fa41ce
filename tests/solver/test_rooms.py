import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.compiled.cover import UNDECIDED, cover, new_cover
from solver.compiled.divide import divide, new_division
from solver.cpsat import best_margin, seats_of, solve_rooms
from solver.criterion import loss_table, seats_for
from solver.rooms import FREE, Verdict, first_fit, fit, least_loss, widest
from tests.solver.brute_force import assignments, best_ratio, fits_in_some_order

seeds = st.integers(0, 2**32)


def timeslot(seed, most_rooms, most_exams, least_rooms=1):
    """Nearly full, with rooms of equal size now and then; both largest first."""
    random = np.random.default_rng(seed)
    rooms = random.integers(least_rooms, most_rooms + 1)
    capacities = random.integers(1, random.choice([6, 30, 150]), rooms)
    shares = random.dirichlet(np.full(random.integers(1, min(rooms, most_exams) + 1), 3))
    needs = np.maximum(1, shares * capacities.sum() * random.uniform(0.6, 1)).astype(int)
    return -np.sort(-needs), -np.sort(-capacities)


def assert_minimal(owner, needs, capacities):
    spare = seats_of(owner, capacities, len(needs)) - needs
    assert (spare >= 0).all()
    assert (capacities > spare[owner])[owner != FREE].all()


@settings(max_examples=400)
@given(seeds)
def test_search_agrees_with_brute_force(seed):
    needs, capacities = timeslot(seed, 7, 4)
    best = best_ratio(needs, capacities)
    verdict, owner = fit(needs[::-1], capacities[::-1], prove=False)
    assert fits_in_some_order(needs, capacities) == bool(best)
    assert verdict == (Verdict.FITS if best else Verdict.IMPOSSIBLE)
    if best:
        assert_minimal(owner, needs[::-1], capacities[::-1])
        assert_minimal(first_fit(needs, capacities), needs, capacities)
        owner = widest(needs, capacities)
        assert (seats_of(owner, capacities, len(needs)) / needs).min() == best
        assert FREE not in owner


@given(seeds)
def test_cpsat_agrees_with_brute_force(seed):
    needs, capacities = timeslot(seed, 6, 4)
    assert best_margin(needs, capacities) == best_ratio(needs, capacities)


def cpsat_fits(needs, capacities):
    verdict = solve_rooms(needs, capacities)[0]
    assert verdict != Verdict.UNDECIDED
    return verdict == Verdict.FITS


# With 13 nearly full rooms, some of CP-SAT's proofs take minutes.
@pytest.mark.parametrize(("rooms", "fits"), [(8, cpsat_fits), (13, fits_in_some_order)])
@settings(max_examples=30)
@given(seed=seeds)
def test_search_is_exact_at_the_papers_sizes(rooms, fits, seed):
    needs, capacities = timeslot(seed, rooms, 7, least_rooms=rooms)
    if fit(needs, capacities, prove=False)[0] == Verdict.FITS:
        owner = widest(needs, capacities)
        reached = (seats_of(owner, capacities, len(needs)) / needs).min()
        assert reached >= 1
        assert solve_rooms(seats_for(needs, reached), capacities, owner)[0] == Verdict.FITS
        needs = np.floor(needs * reached + 1e-9).astype(int) + 1
    assert not fits(needs, capacities)


@settings(max_examples=30)
@given(seeds)
def test_with_many_rooms_the_search_may_give_up_but_never_errs(seed):
    needs, capacities = timeslot(seed, 30, 25, least_rooms=17)
    verdict, owner = fit(needs, capacities, prove=False)
    if verdict == Verdict.FITS:
        assert_minimal(owner, needs, capacities)
    elif verdict == Verdict.IMPOSSIBLE:
        assert solve_rooms(needs, capacities, effort=0.1)[0] != Verdict.FITS


def test_the_work_limit_binds_only_with_many_rooms():
    # Even rooms cannot make up an odd need without waste, and no seat is spare.
    for rooms, gives_up in ((12, False), (40, True)):
        capacities = np.arange(rooms)[::-1] * 2 + 100
        needs = np.array([capacities.sum() - 701, 701])
        assert (cover(needs, capacities, new_cover(rooms, 1000)) == UNDECIDED) == gives_up
        assert fit(needs, capacities)[0] == Verdict.IMPOSSIBLE


@settings(max_examples=100)
@given(seeds)
def test_least_loss_agrees_with_brute_force(seed):
    needs, capacities = timeslot(seed, 7, 4)
    seats = assignments(needs, capacities)[1]
    if len(seats):
        table = loss_table(needs, 0 * needs + capacities.sum(), lambda exam, at: needs[exam] / at)
        owner = least_loss(table, needs)(np.arange(len(needs)), capacities)
        found = (needs / seats_of(owner, capacities, len(needs))).sum()
        assert found == pytest.approx((needs / seats).sum(axis=1).min())


@pytest.mark.parametrize("trades", [0, 4])
def test_the_quick_division_is_valid_and_near_the_exact_one(trades):
    excesses = []
    for seed in range(300):
        needs, capacities = timeslot(seed, 10, 8, least_rooms=6)
        needs = np.maximum(needs * 2 // 3, 1)
        table = loss_table(needs, 0 * needs + capacities.sum(), lambda e, at, n=needs: n[e] / at)
        exams, rooms = np.arange(len(needs)), len(capacities)
        exact = divide(exams, capacities, table, new_division(rooms, 1000, rooms, 0))
        quick = divide(exams, capacities, table, space := new_division(rooms, 1000, 0, trades))
        assert np.isinf(quick) == np.isinf(exact)
        if quick < np.inf:
            seats = seats_of(space.cover.owner[:rooms], capacities, len(needs))
            assert (seats >= needs).all() and quick == pytest.approx((needs / seats).sum())
            excesses.append(quick / exact - 1)
    assert min(excesses) > -1e-9 and np.mean(excesses) < (0.01 if trades else 0.05)


def test_a_second_room_moves_all_smaller_exams_down_by_one():
    # Only 60 + 50 seat the 105, so 40 and 30 must leave the 50 and the 40 for the 40 and the 30.
    needs, capacities = np.array([105, 40, 30]), np.array([60, 50, 40, 30])
    table = loss_table(needs, needs, lambda exam, at: 0.0 * at)
    assert divide(np.arange(3), capacities, table, space := new_division(4, 0, 0, 0)) == 0
    assert space.cover.owner[:4].tolist() == [0, 0, 1, 2] and not space.cover.control.searches
