"""A Markovian queue whose customers may refuse to join it."""
