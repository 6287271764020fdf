"""The implicit step X - theta h drift(X) = Y: for a linear drift, for numbers, for a matrix."""
