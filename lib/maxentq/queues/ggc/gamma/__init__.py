"""The queue with gamma interarrival and service times, which exists for any two SCVs.

`phase_type` approximates a gamma distribution by a few exponential phases, and `chain` solves the
Markov chain of such a queue. `surrogate` chooses a chain that is small enough. `random_walk` has
what is known exactly. For very regular service, `gaussian_limit` corrects the wait and
`regular_loss` the loss. `estimate` puts these together, with `queue_length` for the number present.
`accuracy` says when the result deserves a warning.
"""
