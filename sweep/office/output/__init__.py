"""A review in words and tables, and the files of an output folder: one module for each kind."""
