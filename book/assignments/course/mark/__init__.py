"""Step 4: the marks that a person gives, and each student's result."""
