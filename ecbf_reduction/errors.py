"""The errors that this project raises."""


class EcbfError(Exception):
    """The root of every error raised here."""


class InputError(EcbfError, ValueError):
    """An argument has the wrong shape, range or value."""


class DesignError(InputError):
    """No safe controller exists for these limits. ``field`` names the setting to change."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field
