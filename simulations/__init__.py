"""Coverage of intervals, and rates of cautions, on synthetic data with a known truth."""
