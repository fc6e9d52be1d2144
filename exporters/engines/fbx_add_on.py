"""Blender's own FBX add-on, whose encoder we use. It need not be enabled, and some Blenders lack it."""

import importlib
from typing import Any

from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError


def fbx_encoder() -> Any:
    """The module that encodes binary FBX. Without it, an error says what is missing."""
    try:
        return importlib.import_module("io_scene_fbx.encode_bin")
    except ImportError:
        cause = tr("this Blender lacks its FBX add-on, which .fbx files need; use .glb")
        raise RigportError(Place(), cause) from None
