"""With "dump", pickle what users keep. With "load", check that each still gives its answer."""

import math
import pickle
import sys
from pathlib import Path

import maxentq as mq

KEPT = [
    ("mq.queue_length(2, capacity=6)", "x.sf(3)"),
    ("mq.queue_length([2, 3], p_empty=0.1)", "x.sf(3)[0]"),
    ("mq.maxent(mq.Integers(1, 6), [4.5])", "x.sf(3)"),
    ("mq.maxent(mq.Integers(), [2, 8])", "x.sf(3)"),
    ("mq.maxent(mq.Reals(), [1, 1.5])", "x.ppf(0.9)"),
    ("mq.MG1(0.5, [1, 3, 20])", "x.waiting_time().sf(3)"),
    ("mq.MG1(0.5, [1, 3, 20]).queue_length()", "x.sf(3)"),
    ("mq.GGc(1.5, 1, servers=2)", "x.waiting_time().sf(3)"),
    ("mq.GGc(1.5, 1, servers=2, service_scv=3).waiting_time()", "x.sf(3)"),
    ("mq.GGc(1.5, 1, servers=2, service_scv=0.5)", "x.waiting_time().sf(3)"),
    ("mq.GGc(1.5, 1, patience=2)", "x.waiting_time().sf(3)"),
    ("mq.GGc(1.5, 1, arrival_scv=0, service_scv=0, capacity=3)", "x.blocking_probability"),
    ("mq.MG1(0.01, [1.9, 10.9, 100.9, 1000.9]).recommended_waiting_time()", "x.ppf(0.99)"),
    ("mq.MG1(0.5, [1, 3, 20]).recommended_queue_length()", "x.sf(3)"),
    ("mq.exact.MG1(0.2, [3, 1, 2]).queue_length()", "x.sf(3)"),
    ("mq.exact.MG1(0.5, 1)", "x.waiting_time().sf(3)"),
    ("mq.Balking(1.2, 0.25)", "x.sf(3)"),
    ("mq.fit_balking([30, 36, 22, 9, 3])", "x.distribution.sf(3)"),
    ("mq.Demand([0, 1, 2, 3, 5], [2, 2, 3, 1, 1])", "x.replay(1).waiting_time.mean()"),
    ("mq.Demand.from_counts([30, 50, 20], 10, 2)", "x.servers_needed(30, seed=1)"),
    ("mq.simulate([1, 1, 1, 2], [2, 2, 3, 1])", "x.waiting_time.mean()"),
    ("mq.simulate([1, 1, 1, 2], [4, 4, 3, 1], servers=2)", "x.waiting_time.mean()"),
    ("mq.observe([0, 1, 2], [2, 4, 5])", "x.mean_in_system"),
    ("mq.simulate_balking(1.2, 1, 0.25, arrivals=50, seed=1)", "x.mean_in_system"),
    ("mq.exact.MM1(1, 2).waiting_time()", "x.sf(3)"),
]

action, path = sys.argv[1], Path(sys.argv[2])
if action == "dump":
    made = [(call, eval(call), question) for call, question in KEPT]
    path.write_bytes(pickle.dumps([(c, pickle.dumps(x), q, eval(q)) for c, x, q in made]))
else:
    for call, stored, question, answer in pickle.loads(path.read_bytes()):
        found = eval(question, {"mq": mq, "x": pickle.loads(stored)})
        assert math.isclose(found, answer, rel_tol=1e-9), call
