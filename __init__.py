"""Rigport: game animation formats in and out of Blender.

Blender is imported only on registration, so that `rigport.api` and `rigport.formats` work without it.
"""


def register() -> None:
    from .operators import registration

    registration.register()


def unregister() -> None:
    from .operators import registration

    registration.unregister()
