"""Poisson arrivals and one server, from a few moments of the service time."""
