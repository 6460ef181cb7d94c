import sys


class InputError(Exception):
    """A mistake in the user's files or options. The message names the cause and the remedy."""


class Unsupported(Exception):
    """The data cannot support the result that was asked for. The message says why, and what would help."""


def tell(message: str) -> None:
    """One line on standard error, whatever a file or its name holds."""
    text = "".join(character if character.isprintable() else " " for character in message)
    print(f"anderson-plot: {text}", file=sys.stderr)
