"""Backtests and regulatory reports as text, figures, HTML and Excel."""
