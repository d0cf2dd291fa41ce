"""Rooms that are not plain: shared ones, exams that may not be split, and rooms with a price."""
