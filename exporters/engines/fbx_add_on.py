"""Blender's own FBX add-on, whose encoder we use. It need not be enabled, and some Blenders lack it."""

import importlib
from types import ModuleType

import numpy as np

from ...core.files.scratch import scratch_folder
from ...core.reporting.language import tr
from ...core.reporting.report import Place, RigportError
from ...formats.fbx.elements import VERSION, Element, Long

_ADDERS = {
    Long: "add_int64",
    int: "add_int32",
    float: "add_float64",
    str: "add_string_unicode",
    bytes: "add_bytes",
}
"""The method of the encoder's elements that adds a value of each type."""


def fbx_encoder() -> ModuleType:
    """The module that encodes binary FBX. Without it, an error says what is missing."""
    try:
        return importlib.import_module("io_scene_fbx.encode_bin")
    except ImportError:
        cause = tr("this Blender lacks its FBX add-on, which .fbx files need; use .glb")
        raise RigportError(Place(), cause) from None


def encoded(root: Element) -> bytes:
    """The bytes of the file that has these elements."""
    encoder = fbx_encoder()
    with scratch_folder() as folder:
        path = folder / "model.fbx"
        encoder.write(str(path), _for_encoder(root, encoder), VERSION)
        return path.read_bytes()


def _for_encoder(element: Element, encoder: ModuleType) -> object:
    """An element and all below it, as the encoder's own type."""
    theirs = encoder.FBXElem(element.name.encode())
    for value in element.values:
        if isinstance(value, np.ndarray):
            getattr(theirs, f"add_{value.dtype.name}_array")(np.ascontiguousarray(value).ravel())
        else:
            getattr(theirs, _ADDERS[type(value)])(value)
    theirs.elems.extend(_for_encoder(child, encoder) for child in element.children)
    return theirs
