"""The one error that stands for a user's mistake."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from importlib import import_module
from typing import Any

NAMES_SHOWN = 5


class InputError(ValueError):
    """Bad settings or input. The message says what is wrong and where, and needs no traceback."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " Did you mean ...?" with the nearest known word, or "" if none is near."""
    by_lowercase = {name.lower(): name for name in known}
    near = get_close_matches(word.lower(), by_lowercase, n=1)
    return f" Did you mean '{by_lowercase[near[0]]}'?" if near else ""


def name_some(names: Sequence[str], separator: str = ", ") -> str:
    """The first few of `names`, and how many more there are."""
    more = f" and {len(names) - NAMES_SHOWN} more" if len(names) > NAMES_SHOWN else ""
    return separator.join(names[:NAMES_SHOWN]) + more


def imported(name: str, setting: str) -> Any:
    """What a setting names as `module.attribute`."""
    module, _, attribute = name.replace(":", ".").rpartition(".")
    try:
        return getattr(import_module(module), attribute)
    except (ImportError, AttributeError, ValueError, TypeError) as cause:
        hint = cause if module.strip(".") else "name it as module.attribute"
        raise InputError(f"{setting}={name} cannot be loaded: {hint}.") from None
