"""Checks, the calling of users' functions, and workers. A reader of the method can skip them."""
