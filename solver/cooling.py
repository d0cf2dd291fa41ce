"""The tuned schedule's temperatures."""


from solver.budget import Budget
from solver.compiled.tuned import tuned_steps
from solver.compiled.walk import Walk


def cool_tuned(walk: Walk, budget: Budget, until: float) -> None:
    hot, cold = 1000.0, 1.0
    for size, progress in budget.chunks(until, at_least=300):
        budget.note(walk.now.best_cost, walk.now.best_score)
        walk.now.temperature = hot * (cold / hot) ** progress
        tuned_steps(walk, walk.now.iterations + size)
