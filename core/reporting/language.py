"""The language of messages. They are written in English, and translated when they are made."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from threading import local


class _Language(local):
    """How messages are translated. Each thread has its own, as Blender translates only in its main one."""

    translator: Callable[[str], str] | None = None
    is_english_forced = False


_language = _Language()


def tr(template: str, /, *values: object) -> str:
    """The template in the user's language, with the values, which are never translated, put in."""
    if template and _language.translator and not _language.is_english_forced:
        template = _language.translator(template)
    return template.format(*values) if values else template


def translatable(text: str) -> str:
    """Mark a text for the catalogs that stays English here, and is translated where it is shown."""
    return text


def translated_by(translator: Callable[[str], str]) -> AbstractContextManager[None]:
    return _setting("translator", translator)


def in_english() -> AbstractContextManager[None]:
    """Keep messages in English, also if the add-on is registered meanwhile."""
    return _setting("is_english_forced", True)


@contextmanager
def _setting(name: str, value: object) -> Iterator[None]:
    before = getattr(_language, name)
    setattr(_language, name, value)
    try:
        yield
    finally:
        setattr(_language, name, before)
