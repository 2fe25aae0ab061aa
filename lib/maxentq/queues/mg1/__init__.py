"""Poisson arrivals and one server, from a few moments of the service time."""

from maxentq._released import moved_from

__getattr__ = moved_from(__name__)
