"""Turns each kind of sheet into its part of a term."""
