"""The compiled GARCH kernels."""
