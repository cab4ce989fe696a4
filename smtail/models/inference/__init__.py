"""What follows a fit: intervals, goodness of fit, warnings, tests between models, ranking and simulation."""
