"""Step 1: write a set, and hand it out."""
