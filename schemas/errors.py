"""The errors that a user can cause. Each message gives the cause and the remedy."""


class RunoffError(Exception):
    """Base of every error that Runoff explains rather than shows as a traceback."""

    exit_code = 1


class DataError(RunoffError):
    """The input is bad, ambiguous or missing. Trying again will not help."""


class CheckError(RunoffError):
    """A blocking check failed, so the run was not published."""


class SettingsError(RunoffError):
    """A setting or an argument is wrong."""

    exit_code = 2


class TransientError(RunoffError):
    """A lock, a disk or a server got in the way. Trying again may help."""
