"""What stops the reading of a file. Where the remedy depends on the file, `remedies` finds it by trying."""

from monitor.errors import InputError


class GuessedWrongError(Exception):
    """Lines that were already read need another reading, so reading starts again."""


class UndecidedError(InputError):
    """A question is open that no line has settled."""


class RefusalError(InputError):
    """Its message names the cause. `remedy` is what holds if no other setting reads the file."""

    def __init__(self, cause: str, remedy: str = "Export it again as a table of numbers") -> None:
        super().__init__(f"{cause} {remedy}.")
        self.cause, self.remedy = cause, remedy


class NoRowsError(RefusalError):
    """No line looks like data, or no column like a sensor."""


class OnlyNamesError(NoRowsError):
    """There is one line, and it is no data."""


class BadLineError(RefusalError):
    def __init__(self, cause: str, remedy: str = "To leave such lines out, give --skip-bad-lines") -> None:
        super().__init__(cause, remedy)


class NoTimeError(BadLineError):
    def __init__(self, cause: str, text: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.text = text


class SameTimesError(RefusalError):
    """Too many readings would give way to others, or be sorted among them."""
