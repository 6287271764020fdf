"""Hand out, grade and mark the problem sets with nbgrader.

Run `python -m book.assignments.course --help`. The page book/reference/grading.md describes the
commands and the course folder.
"""
