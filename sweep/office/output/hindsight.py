"""A backtest in the office's words."""

from solver.words import counted
from sweep.office.backtest import Backtest, Tested
from sweep.office.outlook import COVERAGE, basis
from sweep.office.output.listings import Field, Listing, amount

_ROWS = (
    ("clashes", "clashes", "clashes"),
    ("students in them", None, "clash_students"),
    ("student cost", "cost", "realised_objective"),
    ("exams moved", "moves", "moved"),
    ("overfull timeslots", None, "unmodified"),
)
"""The title, what the outlook calls it, and what the outcome does."""


def backtest_statements(test: Backtest) -> list[str]:
    term, met = test.with_forecast.review.term, test.with_forecast.met
    assert term.evidence
    exams = term.instance.exams
    if test.term is None:
        how = "for the students who were held out, from the others"
    else:
        before = counted(len(term.evidence.terms), "term")
        how = f"of term {test.term or 'without a name'}, from {before} before it"
    lines = [f"Planned {counted(exams, 'exam')} {how}, in the coming term's rooms and timeslots."]
    if test.new_exams and test.term is not None:
        lines.append(
            f"Exams that were new then: {test.new_exams:,}. "
            "Unless the curriculum has them, they were planned with the mean head count."
        )
    if met["clashes"] is None:
        lines.append("That term has no student lists, so only its head counts can be tested.")
    elif (term.evidence.meets[:, -1] < 0).all():
        lines.append("It has no class times: for those, give meets in that term's rows of exams.")
    return [
        *lines,
        f"Head counts above at_90: {test.over_90:,}, where {amount(exams / 10)} were to be "
        f"expected; above at_99: {test.over_99:,}, where {amount(exams / 100)} were.",
        f"The forecast has {COVERAGE:.0%} ranges. {basis(term.evidence)}",
    ]


def backtest_table(test: Backtest) -> Listing:
    plans = {"with forecast": test.with_forecast, "without": test.without_forecast}
    rows: list[tuple[Field, ...]] = [
        (title * (plan is test.with_forecast), name, _foretold(plan, said), _met(plan, column))
        for title, said, column in _ROWS
        for name, plan in plans.items()
        if column == "unmodified" or plan.met["clashes"] is not None
    ]
    return Listing(
        "Two plans, with the same search time", ("", "plan", "foretold", "happened"), rows
    )


def _foretold(plan: Tested, name: str | None) -> str:
    if not (name and plan.review.risk and plan.review.risk.outlook):
        return ""
    expected, low, high = getattr(plan.review.risk.outlook, name)
    return f"{amount(expected)} ({low:,.0f} to {high:,.0f})"


def _met(plan: Tested, column: str) -> str:
    if plan.met[column] is None:
        return "no repair found"
    bound = "at most " if column == "moved" and plan.met["moved_unproved"] else ""
    return f"{bound}{plan.met[column]:,.0f}"
