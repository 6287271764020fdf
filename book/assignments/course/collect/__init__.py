"""Step 2: take in a download, and find whose each file is."""
