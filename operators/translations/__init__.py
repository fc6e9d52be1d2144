"""The catalogs, by English text. The translations are made by a language model.

In each language, `interface` has what Blender translates as it draws, and the other two have what goes
through `tr`: `formats` for that folder, `messages` for the rest. `tests/operators/test_translations.py`
lists what is missing. A translation may number its placeholders, to change their order.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from ...core.reporting.language import translated_by
from ..shared.properties import OWN_CONTEXT, translations
from . import chinese, russian

LANGUAGES = {"ru_RU": russian, "zh_HANS": chinese}


def catalog(interface: dict[str, str], messages: dict[str, str]) -> dict[tuple[str, str], str]:
    contexts = {"*": interface, "Operator": interface, OWN_CONTEXT: interface | messages}
    return {
        (context, english): text for context, texts in contexts.items() for english, text in texts.items()
    }


@contextmanager
def registered() -> Iterator[None]:
    catalogs = {locale: catalog(each.INTERFACE, each.MESSAGES) for locale, each in LANGUAGES.items()}
    translations.register(__name__, catalogs)
    try:
        with translated_by(lambda english: translations.pgettext_rpt(english, OWN_CONTEXT)):
            yield
    finally:
        translations.unregister(__name__)
