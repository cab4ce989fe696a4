"""Fitted models as text, figures and HTML."""
