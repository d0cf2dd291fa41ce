"""What is done: the results folder, its journal of finished pieces, and its Parquet tables."""
