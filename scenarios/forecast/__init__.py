"""Head counts and conflicts to expect, from earlier terms. It works on plain arrays."""
