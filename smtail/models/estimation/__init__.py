"""Finding the estimate: criteria, coordinates and the global search."""
