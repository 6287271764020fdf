"""What the solver raises and warns about."""


class SolverError(RuntimeError):
    """A well-formed run could not be finished.

    The message gives the step, the time, the cause and a cure.
    """


class BlowUp(SolverError):
    """The iterates ran away. `mean_square` reports this as a result."""


class PositivityWarning(RuntimeWarning):
    """An iterate left the domain of a coefficient, as a negative eigenvalue does under a root."""


class EntrywiseWarning(UserWarning):
    """Always raised, as a `TypeError`: a plain function worked on the entries of its matrix."""


class AccuracyWarning(RuntimeWarning):
    """Always raised, as a `SolverError`: the limit is not resolved, so there is no result."""


class EntrywiseError(TypeError, EntrywiseWarning):
    """A plain function did something that is not matrix algebra."""


class NotResolved(SolverError, AccuracyWarning):
    """A method for the limit cannot vouch for its result."""
