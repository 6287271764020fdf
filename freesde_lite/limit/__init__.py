"""The spectrum at N = infinity, computed without matrices and without randomness."""
