"""What Kerf raises. The messages are those of the executable."""


class Error(Exception):
    """Any failure, such as a lack of memory."""


class InputError(Error, ValueError):
    """The input is faulty. The message names the place and the cause."""


class ConvergenceError(Error, RuntimeError):
    """The solver has failed, or its result has failed a check."""


class ResultWarning(UserWarning):
    """Something casts doubt on a result. Result.warnings has it too."""
