"""The command line: a thin module per command, each importing the numerical libraries only when it runs."""
