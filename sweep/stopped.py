"""The error for trouble that is no fault of the input."""


class Stopped(Exception):
    """The run cannot go on, as when the disk is full. Finished work is kept."""
