"""The result tables, read, narrowed and grouped into what may be compared."""
