"""Simulate the networks on which `Network` is scored."""
