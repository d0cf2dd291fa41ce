"""What a report says: one module for each of its chapters."""
