"""A Markovian queue whose customers may refuse to join it."""

from maxentq._released import moved_from

__getattr__ = moved_from(__name__)
