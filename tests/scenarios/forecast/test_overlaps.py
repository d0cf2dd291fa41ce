"""The forecast on invented students whose true chances are known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import brentq
from threadpoolctl import threadpool_info, threadpool_limits

from scenarios.forecast import graph, outcome
from scenarios.forecast import overlaps as module
from scenarios.forecast.attendance import attendance, high_counts, recent_means
from scenarios.forecast.estimate import estimate
from scenarios.forecast.evidence import Curriculum, evidence_of
from scenarios.forecast.expectation import measure_drift
from scenarios.forecast.history import head_counts
from scenarios.forecast.holdout import hold_out
from scenarios.forecast.learning import usual
from scenarios.forecast.overlaps import with_forecast
from scenarios.forecast.regression import Sample, fit, mix, rates
from solver.model import Instance, Rule
from tests.solver.tiny_terms import seeds

EXAMS = 120
GROUPS = np.arange(EXAMS) // 10


def students(count, seed, groups=GROUPS):
    """Each sits three exams, nearly all of them in one group."""
    random = np.random.default_rng(seed)
    odds = np.where(groups == np.arange(groups.max() + 1)[:, None], 200, 1)
    odds = odds / odds.sum(axis=1, keepdims=True)
    return [
        random.choice(len(groups), 3, False, random.choice(odds)).tolist() for _ in range(count)
    ]


def of_terms(*terms, exams=EXAMS):
    evidence = evidence_of(exams, [own for term in terms for own in term])
    labels = tuple(map(str, range(len(terms))))
    term_of = np.arange(len(terms)).repeat([len(term) for term in terms])
    listed = replace(
        evidence.enrolments, terms=term_of[evidence.enrolments.students], labels=labels
    )
    counts, meets = head_counts(listed, exams), np.full((exams, len(terms) + 1), -1)
    return replace(evidence, terms=labels, counts=counts, meets=meets, enrolments=listed)


def planned(evidence, rules=()):
    frame = Instance(
        np.zeros(len(evidence.stated), int), np.array([], int), np.arange(3), rules=rules
    )
    return estimate(frame, evidence)


def dense(evidence, rules=()):
    """The upper triangle of the expected students."""
    pairs, shared, _, rest, meets, _ = with_forecast(planned(evidence, rules), evidence).overlaps
    found = np.outer(rest, rest) * ~((meets[:, None] == meets) & (meets >= 0))
    found[*pairs.T] = shared
    return np.triu(found, 1)


def shared_by(term):
    sits = np.array([np.isin(np.arange(EXAMS), own) for own in term], float)
    return np.triu(sits.T @ sits, 1)


WITHIN = np.triu(GROUPS[:, None] == GROUPS, 1)
ACROSS = np.triu(~WITHIN, 1)


def test_pairs_never_seen_together_get_their_true_rates():
    term = students(300, 0)
    found, seen = dense(of_terms(term)), shared_by(term)
    truth = shared_by(students(9000, 1)) / 30
    for kind in (WITHIN & (seen == 0), ACROSS & (seen == 0), seen > 0):
        assert found[kind].sum() == pytest.approx(truth[kind].sum(), rel=0.4)
    assert found[WITHIN & (seen == 0)].mean() > 15 * found[ACROSS & (seen == 0)].mean()
    assert ((found - truth) ** 2).sum() < ((seen - truth) ** 2).sum() / 3


def test_few_listed_pairs_and_the_rest_keep_each_exams_total(monkeypatch):
    evidence = of_terms(students(300, 0))
    evidence.meets[:, -1] = np.arange(EXAMS) % 7 - 1
    whole = dense(evidence)
    monkeypatch.setattr(module, "PARTNERS", 10)
    instance = with_forecast(planned(evidence), evidence)
    assert len(instance.overlaps.pairs) <= len(instance.conflicts) + 10 * EXAMS
    sparse = dense(evidence)
    assert (sparse + sparse.T).sum(axis=1) == pytest.approx((whole + whole.T).sum(axis=1), rel=0.01)


def test_several_cores_give_the_same_forecast(monkeypatch):
    monkeypatch.setattr(graph, "_CELLS_AT_ONCE", 7 * EXAMS)
    evidence = of_terms(students(300, 0))
    one, three = (with_forecast(planned(evidence), evidence, cores).overlaps for cores in (1, 3))
    np.testing.assert_equal(tuple(one), tuple(three))


@given(seeds)
def test_draws_find_their_exams_as_a_binary_search_does(seed):
    random = np.random.default_rng(seed)
    ends = (random.choice([0, 1e-9, 0.1, 1, 50], random.integers(1, 30))).cumsum()
    places = np.r_[random.random(200) * ends[-1], ends, 0]
    assert np.array_equal(outcome._positions(ends, places), np.searchsorted(ends, places))


def test_a_stated_head_count_scales_an_exams_pairs():
    evidence = of_terms(students(300, 0))
    doubled = replace(evidence, stated=2.0 * evidence.counts[:, 0])
    assert dense(doubled) == pytest.approx(2 * dense(evidence), rel=0.01)


def test_exams_taught_at_one_time_share_hardly_anybody():
    evidence = of_terms(students(300, 0))
    before = dense(evidence)
    evidence.meets[:4, -1] = 5
    after = dense(evidence)
    assert after[:4, :4] == pytest.approx(0.03 * before[:4, :4], rel=0.2)
    assert after[4:, 4:].sum() == pytest.approx(before[4:, 4:].sum(), rel=0.03)


def test_a_new_exam_joins_its_department():
    term = [[exam for exam in own if exam] for own in students(300, 0)]
    evidence = replace(of_terms(term), departments=GROUPS)
    evidence.stated[0] = 8
    found = dense(evidence)[0]
    # Its 8 students sit two more exams each, 94% of them in its group.
    assert found.sum() == pytest.approx(16, rel=0.25)
    assert found[:10].sum() > 0.85 * found.sum()


def test_a_change_of_habits_is_measured():
    shuffled = np.random.default_rng(0).permutation(GROUPS)
    steady, changed = (
        measure_drift(of_terms(students(400, 0), students(400, 1, groups)), usual())
        for groups in (GROUPS, shuffled)
    )
    assert steady.seen[0] > 0.8 > 0.2 > changed.seen[0]
    assert steady.unseen[1] < 0.1 < 0.7 < changed.unseen[1]


def test_what_the_office_states_holds():
    evidence = of_terms(students(60, 0, GROUPS[:10]), exams=12)
    evidence.stated[10:] = 30
    stated = replace(evidence, stated_conflicts=np.array([[0, 10, 0], [1, 10, 9]]))
    found = dense(stated, (Rule("together", (10, 11)),))
    assert found[0, 10] == found[10, 11] == 0 and found[1, 10] >= 9 and found[2, 10] > 0


@settings(max_examples=60)
@given(seeds)
def test_any_small_evidence_gives_a_sound_forecast(seed):
    random = np.random.default_rng(seed)
    exams = int(random.integers(1, 7))
    terms = [
        [set(random.integers(exams, size=3).tolist()) for _ in range(random.integers(1, 9))]
        for _ in range(random.integers(1, 4))
    ]
    evidence = of_terms(*terms, exams=exams)
    pairs = np.array([[0, exams - 1, 5]])[: exams - 1]
    evidence = replace(
        evidence,
        stated=random.choice([np.nan, np.nan, 0, 3, 90_000], exams),
        departments=random.integers(-1, 2, exams),
        meets=random.integers(-1, 2, evidence.meets.shape),
        enrolments=evidence.enrolments if random.random() < 0.7 else None,
        stated_conflicts=pairs if random.random() < 0.3 else None,
        curriculum=Curriculum(np.full(exams, 5), pairs) if random.random() < 0.3 else None,
    )
    instance = with_forecast(planned(evidence), evidence)
    listed, shared, chances, rest, *_ = instance.overlaps
    assert listed.tolist() == sorted(listed.tolist()) and (listed[:, 0] < listed[:, 1]).all()
    assert all(pair in listed.tolist() for pair in instance.conflicts[:, :2].tolist())
    assert np.isfinite([*shared, *rest]).all() and (rest >= 0).all()
    assert ((chances >= 0) & (chances <= np.minimum(1.01 * shared, 1))).all()
    assert (np.diff(np.c_[instance.students, high_counts(instance, (0.9, 0.99))]) >= 0).all()


def test_the_regression_recovers_a_known_rate_and_else_keeps_its_prior():
    random = np.random.default_rng(0)
    features = np.c_[np.ones(20_000), random.normal(size=(20_000, 2))]
    truth = np.array([[-1.0, -2], [1, 0], [0, -1]])
    events = random.poisson(2 * (0.1 + rates(features.T, truth)))
    sample = Sample(features, np.full(20_000, 0.1), events, np.full(20_000, 2.0))
    assert fit(sample, truth + 0.4, ridge=1) == pytest.approx(truth, abs=0.1)
    few = Sample(*(part[:3] for part in sample))
    assert fit(few, truth + 0.4) == pytest.approx(truth + 0.4, abs=0.3)
    # With one part and no prior, the likeliest factor is the ratio of the sums.
    parts = rates(features.T, truth)[None]
    best = brentq(lambda factor: events.sum() / factor - parts.sum(), 0.1, 10)
    assert mix(parts, events, np.ones(1), weight=0) == pytest.approx([best])


def test_each_term_counts_twice_as_much_as_the_one_before():
    counts = np.array([[70, 0, 35, 14], [0, 0, 0, 0], [9, 0, 0, 0]])
    assert recent_means(counts) == pytest.approx([(70 + 2 * 35 + 4 * 14) / 7, 0, 9])


@pytest.mark.parametrize("width", [0.05, 0.25])
def test_rare_head_counts_are_as_rare_as_stated(width):
    random = np.random.default_rng(0)
    sizes = random.lognormal(5, 0.6, (6000, 1))
    lasting, passing = random.standard_t(3, (2, 6000, 4))
    counts = np.rint(sizes + width * sizes**0.75 * (lasting.cumsum(axis=1) + passing)).clip(1)
    known = replace(evidence_of(6000, []), counts=counts[:, :3].astype(int))
    high = attendance(known, np.zeros(6000)).quantiles(np.array([0.9, 0.99]))
    tenth, hundredth = (counts[:, 3:] > high).mean(axis=0)
    assert 0.08 < tenth < 0.12 and 0.005 < hundredth < 0.016


def test_the_last_term_has_no_part_in_its_own_plan():
    first, second = students(50, 0), students(50, 1)
    last = [own for own in second if 0 not in own]
    trials = []
    for came in (last, last + last[:20]):
        evidence = replace(of_terms(first, came), stated=np.full(EXAMS, 99.0))
        trials.append(hold_out(planned(evidence), evidence, "last term", 0))
    one, other = trials
    assert one.exams.tolist() == sorted({exam for own in last for exam in own})
    assert one.instance.students.tolist() == other.instance.students.tolist()
    assert (dense(one.evidence) == dense(other.evidence)).all()
    truth = shared_by(last)[np.ix_(one.exams, one.exams)]
    assert one.turnout.conflicts.tolist() == [[a, b, truth[a, b]] for a, b in np.argwhere(truth)]


def test_a_share_parts_the_students_and_the_plan_expects_as_many():
    term = students(400, 0)
    evidence = of_terms(term)
    trial, other = (hold_out(planned(evidence), evidence, 0.25, seed) for seed in (0, 1))
    assert (trial.turnout.students + trial.evidence.counts[:, 0] == evidence.counts[:, 0]).all()
    assert (
        trial.turnout.students.sum()
        == 300
        == pytest.approx(trial.instance.students.sum(), rel=0.05)
    )
    assert (trial.turnout.students != other.turnout.students).any()


def test_the_regression_runs_on_one_thread(monkeypatch):
    threads, learn = set(), module.learn

    def watched(*arguments):
        threads.update(pool["num_threads"] for pool in threadpool_info())
        return learn(*arguments)

    monkeypatch.setattr(module, "learn", watched)
    with threadpool_limits(2):
        dense(of_terms(students(50, 0)))
    assert threads == {1}
