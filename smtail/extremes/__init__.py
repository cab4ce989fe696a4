"""Tail index, mean excess and threshold choice."""
