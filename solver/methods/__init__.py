"""The robustness methods, one module each, with the `[robustness]` keys that each reads.

A module has `search(job)`, which makes one restart. For the stored timetable, it has
`rooms(instance, robustness, slots)` to assign plain rooms, and
`room_criterion(instance, robustness, best)`, by which all others are improved. It may have
`eligible(restarts, robustness)`, to narrow the restarts of which the lowest score is kept.
Listing them here by name lets a sweep be planned without loading the compiled code.
"""

GIVEN = "given"
"""Timetables that are read from files. These and users' own methods have no module here."""
_ASSUMPTION = ("distribution", "relative_sd", "ratios")
DIVIDING = ("light", "stochastic", "recoverable")
"""They share a timeslot's rooms out with `solver.compiled.divide`."""

METHODS: dict[str, tuple[str, ...]] = {
    "nominal": (),
    "pcbett": ("weight",),
    "strict": ("margin",),
    "light": ("cost_budget",),
    "stochastic": ("weight", *_ASSUMPTION),
    "recoverable": ("weight", *_ASSUMPTION, "samples", "recovery_budget", "recovery_price"),
}
