"""The number in the system from a few averages, with no model of the queue."""
