"""What is measured of a timetable, by column name, with the heading that tables give it."""

OF_TIMETABLE = {
    "objective": "Student cost",
    "cost_per_student": "Per student",
    "gap": "Gap (%)",
    "two_in_a_row": "S1",
    "two_in_a_day": "S2",
    "period_spread": "S3",
    "min_capacity_ratio": "S4",
    "predicted_risk": "Predicted",
    "needless_splits": "Split",
    "expected_clashes": "Foretold clashes",
    "expected_cost": "Foretold cost",
    "planned_clashes": "Planned clashes",
    "planned_clash_students": "Their students",
}

OF_DRAW = {
    "unmodified": "Unmodified",
    "heuristic": "Heuristic",
    "complete": "Complete",
    "minimal": "Minimal",
    "last_resort": "Last resort",
    "undecided": "Undecided",
    "unproved": "Unproved",
    "heuristic_changed": "Heuristic",
    "complete_changed": "Complete",
    "minimal_changed": "Minimal",
    "moved": "Moved",
    "moved_unproved": "Moved unproved",
    "unmodified_unseated": "Unmodified",
    "heuristic_unseated": "Heuristic",
    "complete_unseated": "Complete",
    "minimal_unseated": "Minimal",
    "clashes": "Clashes",
    "clash_students": "Students in clashes",
    "realised_objective": "Realised cost",
}

OPTIONAL = {
    "disturbances": ("moved_unproved",),
    "timetables": (
        "needless_splits",
        "expected_clashes",
        "expected_cost",
        "planned_clashes",
        "planned_clash_students",
    ),
}
"""By table, the columns that a folder has only if one of its scenarios needs them."""

HEADINGS = OF_TIMETABLE | OF_DRAW

TESTED = {
    "objective": "student cost",
    "unmodified": "disturbed timeslots",
    "complete": "disturbed timeslots after complete recovery",
    "clashes": "clashes",
}
"""The measures that a report tests, lower being better. Each more would weaken every test."""
