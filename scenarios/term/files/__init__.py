"""Turns bytes into sheets of cells: encodings, workbooks, titles, spellings and names."""
