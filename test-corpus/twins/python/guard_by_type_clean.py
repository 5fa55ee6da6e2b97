from collections.abc import Callable
from typing import TypeGuard


def is_filled(text: str | None) -> TypeGuard[str]:
    return bool(text and text.strip())


def caption(title: str | None, show: Callable[[str], None]) -> None:
    if is_filled(title):
        show(title.upper())
