"""The errors that are reported in one line, without a traceback."""


class InputError(Exception):
    """Bad input. The message names the cause; the command line prints it and exits with 2."""


class RunError(Exception):
    """A run could not go on. The command line prints the message and exits with 1."""
