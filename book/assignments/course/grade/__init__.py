"""Step 3: run the notebooks and their tests, each in a confined process."""
