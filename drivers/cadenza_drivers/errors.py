"""The one error that is shown to users as it stands."""


class InputError(ValueError):
    """Bad input. The message names the file or option, the cause and the remedy."""
