"""Plumbing that every layer shares and that knows nothing of tails or risk."""
