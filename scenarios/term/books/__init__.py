"""Turns the bytes of CSV files and workbooks into rows of text."""
