"""Tail diagnostics as text, figures and HTML."""
