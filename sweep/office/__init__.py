"""An exam office's work on one term: solve, check, and repair after registration."""

from sweep.office.output.writing import write_outputs
from sweep.office.review import Review
from sweep.office.workflow import check_timetable, repair_timetable, solve_term

__all__ = ["Review", "check_timetable", "repair_timetable", "solve_term", "write_outputs"]
