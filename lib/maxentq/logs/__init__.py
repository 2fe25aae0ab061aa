"""A user's records: reading a log, its sample path, its demand and its burstiness."""
