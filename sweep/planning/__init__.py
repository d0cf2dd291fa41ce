"""What is to be done: scenario files, overrides and grids become cells, each with its keys."""
