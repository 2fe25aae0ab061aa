"""Judge what a paper prints, and show each verdict with its evidence.

This layer knows nothing of queues. It needs SymPy alone, so it also runs in a reader's browser.

`paper` has the calls that a chapter makes. Each hands the printed side to a judge: `identities`
for a formula, `comparisons` for numbers and `claims` for words. A judge returns a `Finding`, which
holds the verdict and the corruptions that must change it. `entry` says how the result reads.

A formula is read by `formula`, shown by `typeset` and turned into SymPy by `meaning`. `derivation`
holds it against what was derived, on each case that `ranges` finds, and `proof` decides each.
"""
