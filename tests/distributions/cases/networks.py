"""The time that a customer spends in a `Network`."""

import maxentq as mq

RETRIES = [[0, 0.8], [0.3, 0]]

CASES = {
    "M/M/1 line": lambda: mq.Network([1, 0], [2, 3], [[0, 1], [0, 0]]).residence_time(),
    "feedback": lambda: mq.Network(
        [1, 0], [1, 2], RETRIES, service_scvs=[0.5, 0.25], servers=[2, 1]
    ).residence_time(),
}
