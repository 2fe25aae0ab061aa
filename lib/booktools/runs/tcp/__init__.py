"""Rerun the TCP experiment of Skianis and Sarakis on ns-2."""
