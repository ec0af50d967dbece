"""Errors meant for users. Each message names the cause and the cure."""


class LinefishError(Exception):
    """Something that linefishdb refused or could not do. Nothing was half-written."""


class DatabaseError(LinefishError):
    """The database cannot be opened, read or written."""


class Refusal(LinefishError):
    """Raised by a method when the data or settings cannot give a sound answer."""


class MissingInput(Refusal):
    """A method needs an input that nothing supplies."""


class RunFailed(LinefishError):
    """A method failed. `run` is the id under which the failure is kept."""

    def __init__(self, message: str, run: int | None = None) -> None:
        super().__init__(message)
        self.run = run
