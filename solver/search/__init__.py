"""Annealing: the start, the two schedules, and the arrays that the compiled loops work on."""
