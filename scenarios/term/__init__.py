"""An exam office's spreadsheets: a term, its registrations and its timetables."""

from scenarios.term.contents import Term, Timeslot
from scenarios.term.files.sources import term_files
from scenarios.term.reader import read_term
from scenarios.term.registrations import read_registrations
from scenarios.term.timetable import Plan, read_timetable

__all__ = [
    "Plan",
    "Term",
    "Timeslot",
    "read_registrations",
    "read_term",
    "read_timetable",
    "term_files",
]
