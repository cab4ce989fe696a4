"""A portfolio's report."""
