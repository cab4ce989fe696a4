"""Figures, text, HTML and workbooks, drawn from plain tables and arrays."""
