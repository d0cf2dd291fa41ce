"""The version of each stage's algorithm. It is part of the key of that stage and all later ones.

`make golden` raises the right number after a change of results, and a test fails until it has.
"""

VERSIONS = {
    "instance": 2,
    "restart": 4,
    "timetable": 1,
    "stress": 1,
}
