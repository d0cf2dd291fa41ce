"""An exam office's work on one term: solve, check, repair after registration, and backtest."""

from sweep.office.backtest import backtest_term
from sweep.office.mending import repair_timetable
from sweep.office.output.writing import write_outputs
from sweep.office.review import Review
from sweep.office.workflow import check_timetable, solve_term

__all__ = [
    "Review",
    "backtest_term",
    "check_timetable",
    "repair_timetable",
    "solve_term",
    "write_outputs",
]
