"""Derive the stored figures of real traffic from the raw logs."""
