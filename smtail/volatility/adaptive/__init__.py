"""The filter of ``method="adaptive-1"``."""
