"""Errors that a user can act on. Each message names the cause and the remedy."""


class QmapError(Exception):
    """Base of every error that is shown as a message instead of a traceback."""


class InputError(QmapError, ValueError):
    """A setting or an input file is wrong."""


class BackendUnavailableError(QmapError):
    """The backend cannot run this cell (no account, circuit too wide), so the cell is skipped."""


class BackendError(QmapError):
    """The backend took the work and did not deliver samples."""


class BudgetExceededError(QmapError):
    """The next submission would pass the budget, so it was not sent."""


class StillWaitingError(QmapError):
    """The jobs are with the provider, and the run was told not to wait."""


class StoreError(QmapError):
    """Results could not be read or written."""


def require(condition: object, message: str) -> None:
    """Refuse the input unless the condition holds."""
    if not condition:
        raise InputError(message)


def how_to_install(extra: str) -> str:
    return f"In a clone, run: pip install -c constraints.txt '.[{extra}]'"
