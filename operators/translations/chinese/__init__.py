"""Simplified Chinese."""

from . import formats, interface, messages

INTERFACE = interface.TEXTS
MESSAGES = formats.TEXTS | messages.TEXTS
