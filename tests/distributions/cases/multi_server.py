from maxentq.queues.black_box.multi_server import multi_server_queue_length as estimate

CASES = {
    "unlimited room": lambda: estimate(12, busy=8, servers=10),
    "flat prior, finite room": lambda: estimate(
        9, busy=3.5, servers=4, capacity=12, erlang_prior=False
    ),
    "empty or full": lambda: estimate(1, busy=0.5, servers=2, capacity=4),
}
