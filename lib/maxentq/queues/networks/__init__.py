"""Open networks of queues, estimated station by station."""
