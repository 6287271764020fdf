"""Step 5: reports, feedback and the way back to the platform."""
