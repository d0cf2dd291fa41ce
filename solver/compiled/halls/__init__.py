"""The keeper of rooms that are not plain. Each exam's rooms are state, with their own moves."""
