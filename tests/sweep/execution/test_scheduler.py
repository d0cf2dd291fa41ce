"""The scheduler on a pool that the test controls."""

from contextlib import nullcontext

import sweep
from sweep import runner
from sweep.execution import tasks
from sweep.execution.pool import InProcess, Lost
from tests.sweep.harness import results


class Watched(InProcess):
    """Runs the newest call first, and loses every batch that holds a job called `deadly`."""

    def __init__(self, deadly=lambda work: False):
        super().__init__()
        self.deadly, self.batches, self.most_in_flight = deadly, [], 0

    def capacity(self):
        return 3

    def submit(self, call):
        self.batches.append([work for _, work in call.args[0]])
        self.most_in_flight = max(self.most_in_flight, len(self._calls) + 1)
        return super().submit(call)

    def collect(self):
        call = self._calls.pop()
        lost = any(self.deadly(work) for _, work in call.args[0])
        return [(call, Lost("the worker died") if lost else call())]


def run_on(pool, monkeypatch, overrides):
    with monkeypatch.context() as patches:
        patches.setattr(runner, "open_pool", lambda *_: nullcontext(pool))
        return sweep.run(["tiny.toml"], overrides=overrides)


def test_calls_are_bounded_and_batched_and_their_order_changes_no_result(run, monkeypatch):
    pool, many = Watched(), {"search.restarts": 50}
    assert run_on(pool, monkeypatch, many).computed["restart"] == 200
    assert pool.most_in_flight == 3
    assert len(pool.batches) < 100
    run(many, out="in-order")
    assert results("results") == results("in-order")


def test_long_restarts_start_first(monkeypatch):
    pool = Watched()
    run_on(pool, monkeypatch, {"search.iterations": [10, 1000, 100]})
    restarts = [work for batch in pool.batches for work in batch if work.func is tasks.anneal]
    budgets = [work.args[0].search.iterations for work in restarts]
    assert budgets == [1000] * 8 + [100] * 8 + [10] * 8


def test_a_piece_that_kills_workers_fails_alone(monkeypatch):
    def deadly(work):
        return work.func is tasks.anneal and work.args[1] == 20 and work.args[0].spec.index == 0

    pool = Watched(deadly)
    ran = run_on(pool, monkeypatch, {"search.restarts": 50, "robustness.method": "nominal"})
    assert any(len(batch) > 1 and any(map(deadly, batch)) for batch in pool.batches)
    assert ran.scenarios[0].problems == [("tiny #0", "nominal", "failed", "the worker died")]
    again = run_on(Watched(), monkeypatch, {"search.restarts": 50, "robustness.method": "nominal"})
    assert again.computed == {"restart": 1, "timetable": 1, "stress": 1}


def test_a_batch_that_proves_slow_hands_its_rest_back(run, monkeypatch):
    monkeypatch.setattr(tasks, "BATCH_LIMIT_SECONDS", 0)
    assert len(tasks.run_batch([(key, lambda: tasks.Result({})) for key in "ab"])) == 1
    assert run({"search.restarts": 20}) == (80, 4, 4)
