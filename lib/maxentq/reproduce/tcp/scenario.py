"""Which ns-2 runs the book stores, and with which settings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

#: The speed of the bottleneck, as in ``dumbbell.tcl``.
BITS_PER_SECOND = 50e6
#: The paper's loads, each with its finite buffer in packets.
BUFFERS = {0.3: 50, 0.6: 150, 0.8: 150, 0.9: 150}
#: The value of ``Run.buffer`` that stands for an infinite buffer.
UNLIMITED = 0


@dataclass(frozen=True)
class Run:
    """The settings of one simulation. ``dumbbell.tcl`` holds those that the paper fixes.

    Attributes
    ----------
    load
        Flows per second times 30 packets of 1,500 bytes, as a fraction of 50 Mbit/s.
    buffer
        The most packets that can wait at the bottleneck, or 0 for an infinite buffer.
    seed
        The substream of ns-2's random number generator.
    seconds, warm_up
        Simulated seconds that are measured, and that are dropped before them.
    segment_bytes
        TCP payload. ns-2 adds a header of 40 bytes, so 1,460 gives the paper's 1,500.
    handshake, initial_window, min_timeout, delayed_ack
        TCP options, at the defaults of ns-2.35.
    round_up
        Round an exponential flow size of mean 30 up, which makes the mean 30.5.
        Otherwise the size is geometric with a mean of exactly 30.
    extra_slot
        Set ns-2's queue limit to ``buffer + 1``, since a limit of K holds K - 1 packets.
    """

    load: float
    buffer: int
    seed: int
    seconds: float = 200.0
    warm_up: float = 20.0
    segment_bytes: int = 1460
    handshake: bool = True
    initial_window: int = 2
    min_timeout: float = 0.2
    delayed_ack: bool = False
    round_up: bool = False
    extra_slot: bool = True


#: Each changes one setting that the paper leaves open.
VARIANTS: Mapping[str, Mapping[str, Any]] = {
    "baseline": {},
    "header on top": {"segment_bytes": 1500},
    "sizes rounded up": {"round_up": True},
    "no handshake": {"handshake": False},
    "initial window 1": {"initial_window": 1},
    "delayed ACKs": {"delayed_ack": True},
    "timeout at least 1 s": {"min_timeout": 1.0},
    "queue limit N": {"extra_slot": False},
}
#: These cover the whole of Table 1. The others cover its row for ``SENSITIVITY_LOAD``.
FULL_VARIANTS = ("baseline", "header on top")
SENSITIVITY_LOAD = 0.8

#: A few seconds' work that overflows its buffer, for checking an installation against the store.
SHORT_RUN = Run(0.9, 50, seed=1, seconds=10.0, warm_up=5.0)


def runs_of(variant: str, load: float, *, finite: bool) -> list[Run]:
    """List the replications of one case."""
    seeds = 10 if variant in FULL_VARIANTS else 5
    buffer = BUFFERS[load] if finite else UNLIMITED
    runs = [Run(load, buffer, seed, **VARIANTS[variant]) for seed in range(1, seeds + 1)]
    # With an infinite buffer the extra slot means nothing, so the baseline's runs serve.
    return runs if finite else [replace(run, extra_slot=True) for run in runs]


def plan() -> list[Run]:
    """List every stored run: five seeds of each case, the baseline first, and then the rest."""
    runs = [SHORT_RUN]
    for variant in VARIANTS:
        for load in BUFFERS if variant in FULL_VARIANTS else [SENSITIVITY_LOAD]:
            runs += runs_of(variant, load, finite=False) + runs_of(variant, load, finite=True)
    return sorted(dict.fromkeys(runs), key=lambda run: run.seed > 5)
