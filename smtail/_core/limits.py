"""The largest value of each numeric option: above any real use, and below what would hang or exhaust a machine.

docs/limits.md states them for users.
"""

# Windows, sample sizes and other counts of rows. A century of minutes is 53 million.
MOST_ROWS = 100_000_000
# Ten years of trading days.
LONGEST_HORIZON = 2_520
MOST_SIMULATIONS = 1_000_000
# The shocks of a forecast's paths are held at once: simulations times horizon.
MOST_PATH_DAYS = 25_200_000
# Bootstrap draws and Monte Carlo replications, each of which is a fit.
# The copula keeps a correlation matrix for each day, and a simulation keeps every draw.
MOST_COPULA_ASSETS = 250
MOST_JOINT_DRAWS = 50_000_000
LONGEST_JOINT_HORIZON = 260
MOST_REPLICATES = 100_000
LARGEST_POSITION = 1e18
MOST_LAGS = 250
MOST_LEVELS = 1_000
MOST_GRID_POINTS = 10_000
# A huge gap between refits, or cap on iterations, costs nothing and is a common way to write "never".
NEVER = 10**18
MOST_ITERATIONS = NEVER
HIGHEST_MOMENT = 100
MOST_JOBS = 1_024
# numpy's own seeds, as SeedSequence().entropy gives them, have 128 bits.
LARGEST_SEED = 2**128 - 1
# Beyond this, 1 - level keeps too few digits.
HIGHEST_LEVEL = 1 - 1e-12
# A row is held in memory as often as its frequency weight says.
MOST_WEIGHTED_ROWS = 20_000_000
