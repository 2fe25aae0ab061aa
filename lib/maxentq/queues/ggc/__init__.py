"""Several servers, from two rates and two squared coefficients of variation."""

from maxentq._released import moved_from

__getattr__ = moved_from(__name__)
