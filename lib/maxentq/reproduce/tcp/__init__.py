"""The TCP experiment of Skianis and Sarakis, rerun on ns-2.

`stored_case` reads the results that ship with the package, and needs no simulator.
``make tcp`` remakes them.
"""

from maxentq.reproduce.tcp.results import Case, half_width, stored_case
from maxentq.reproduce.tcp.scenario import BUFFERS, SENSITIVITY_LOAD, VARIANTS

__all__ = ["BUFFERS", "SENSITIVITY_LOAD", "VARIANTS", "Case", "half_width", "stored_case"]
