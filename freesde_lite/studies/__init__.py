"""What many runs tell: orders of convergence, and the mean square over time."""
