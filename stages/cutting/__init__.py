"""Multilevel search for partitions: what partition and pack share."""
