"""The mathematics of moment sequences, which `maxent`, `MG1` and the bounds all share.

`sequence` holds the caller's numbers and their rounding. `extremal` finds the non-negative
polynomials that limit each moment. `moment_space` uses them to say whether a sequence is inside the
set of possible ones, on its boundary, or outside it.

Moments are so badly conditioned that floats would not do: the shape of a narrow peak far from
zero is in their last digits. So everything here is done on fractions, or on decimals with as many
digits as the problem needs, and only a result is rounded.
"""
