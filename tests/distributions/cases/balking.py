from maxentq.queues.balking.queue import Balking

CASES = {
    "Arizono's example": lambda: Balking(1.2, 0.25),
    "no balking": lambda: Balking(0.8, 0),
    "strong balking": lambda: Balking(30, 4),
    "full load, little balking": lambda: Balking(1, 0.01),
    "Poisson": lambda: Balking(800, 1),
    "two servers": lambda: Balking(3, 0.5, servers=2),
    "many servers, light load": lambda: Balking(20, 0.5, servers=50),
    "summed by panels": lambda: Balking(0.999, 1e-5),
}
