"""Baking with Cycles, on copies in a scene of their own, so that nothing of the user's is touched."""

import io
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import bpy
import numpy as np
from bpy.types import ID, Image, Material, Mesh, Object, Scene

from ....core.geometry.numbers import Floats
from ....core.images.pictures import PADDING
from ....core.reporting.language import tr
from ....core.reporting.report import Place, RigportError
from ..meshes import mesh_of
from ..progress import with_progress
from ..stored import plain_properties
from .unlit import UnlitCopy

_ENGINE = "CYCLES"
_LAYER = "Rigport bake"
_PIXELS_AT_ONCE = 2**19
"""Cycles takes about 70 bytes for each pixel, and the cursor cannot move during one bake."""
_STANDARD_OUTPUT = 1


@dataclass(frozen=True)
class Still:
    """A material on a mesh, as the two were on one frame."""

    name: str
    """The material's, for messages."""
    copy: UnlitCopy
    holder: Object
    """Has the mesh, and the place, colour and properties of the part."""


@contextmanager
def baker() -> Iterator["Baker"]:
    """A baker. All that it has made is removed afterwards."""
    made: list[ID] = []
    try:
        yield Baker(made)
    finally:
        if made:
            bpy.data.batch_remove(made)


class Baker:
    """Makes stills, and bakes them."""

    def __init__(self, made: list[ID]) -> None:
        self._made = made

    def square(self, uv_layer: str) -> Mesh:
        """A mesh of one face, whose UVs cover an image once."""
        corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
        mesh = bpy.data.meshes.new("Rigport square")
        self._made.append(mesh)
        mesh.from_pydata([(x, y, 0) for x, y in corners], [], [(0, 1, 2, 3)])
        mesh.uv_layers.new(name=uv_layer or "UVMap").data.foreach_set("uv", np.ravel(corners).astype("f"))
        return self._with_layer(mesh)

    def copy_of(self, mesh: Mesh, part: Object, at_rest: Mesh | None = None) -> Mesh:
        """A copy of a part's mesh. If that is posed, Generated coordinates are taken from it `at_rest`."""
        copy = mesh.copy()
        self._made.append(copy)
        copy.animation_data_clear()
        own = mesh_of(part)
        copy.use_auto_texspace = False
        copy.texspace_location = own.texspace_location
        copy.texspace_size = own.texspace_size
        copy.texture_mesh = at_rest
        return self._with_layer(copy)

    def _with_layer(self, mesh: Mesh) -> Mesh:
        if not mesh.uv_layers:  # Else ours would be the layer that renders.
            mesh.uv_layers.new(do_init=False)
        # Unlike `uv_layers.new`, this takes a ninth layer.
        mesh.attributes.new(_LAYER, "FLOAT2", "CORNER")
        mesh.materials.clear()
        mesh.materials.append(None)
        return mesh

    def still(self, material: Material, mesh: Mesh, part: Object | None, frame: float) -> Still:
        """`material` and `part` are evaluated ones, and `mesh` is one that this baker has made."""
        holder = bpy.data.objects.new("Rigport still", mesh)
        self._made.append(holder)
        if part:
            holder.matrix_world = part.matrix_world
            holder.color = part.color
            holder.pass_index = part.pass_index
            for name, value in numeric_properties(part).items():
                holder[name] = value
        copy = UnlitCopy(material, frame, part.name if part else "", self._made)
        return Still(material.name, copy, holder)

    def bake(self, still: Still, places: Floats, size: tuple[int, int], pads: bool = True) -> Floats:
        """Linear colours multiplied by their alpha, bottom row first.

        `places` has each face corner's place in the picture, in pixels. With `pads`, colours reach a
        little beyond the faces.
        """
        width, height = size
        step = max(_PIXELS_AT_ONCE // width, 1)
        strips = []
        with self._staged(still):
            for bottom in with_progress(range(0, height, step)):
                strip_size = (width, min(step, height - bottom))
                uvs = (places - (0, bottom)) / strip_size
                strips.append(self._bake_strip(still, uvs, strip_size, PADDING if pads else 0))
        return np.concatenate(strips)

    @contextmanager
    def _staged(self, still: Still) -> Iterator[None]:
        scene = self._scene
        mesh_of(still.holder).materials[0] = still.copy.material
        scene.collection.objects.link(still.holder)
        try:
            yield
        finally:
            scene.collection.objects.unlink(still.holder)

    def _bake_strip(self, still: Still, uvs: Floats, size: tuple[int, int], margin: int) -> Floats:
        width, height = size
        mesh = mesh_of(still.holder)
        mesh.uv_layers[_LAYER].data.foreach_set("uv", uvs.astype(np.float32).ravel())
        mesh.update()
        image = self._image
        image.scale(width, height)
        pixels = np.zeros(width * height * 4, np.float32)
        image.pixels.foreach_set(pixels)  # type: ignore[attr-defined]  # The stubs take it for one number.
        still.copy.target.image = image  # type: ignore[attr-defined]
        self._run_cycles(still, margin)
        image.pixels.foreach_get(pixels)  # type: ignore[attr-defined]
        return pixels.reshape(height, width, 4)

    def _run_cycles(self, still: Still, margin: int) -> None:
        holder = still.holder
        layer = self._scene.view_layers[0]
        context = bpy.context.temp_override(
            scene=self._scene,
            view_layer=layer,
            active_object=holder,
            object=holder,
            selected_objects=[holder],
            selected_editable_objects=[holder],
        )
        place = Place(within=tr("material {}", still.name))
        try:
            with context, _quiet():
                result = bpy.ops.object.bake(
                    type="COMBINED",
                    pass_filter={"EMIT"},
                    uv_layer=_LAYER,
                    margin=margin,
                    margin_type="EXTEND",
                    use_clear=False,
                )
        except RuntimeError as error:
            reason = str(error).strip().removeprefix("Error: ")
            raise RigportError(place, tr("Cycles cannot bake it: {}", reason)) from error
        if result != {"FINISHED"}:
            raise RigportError(place, tr("its bake was cancelled"))

    @cached_property
    def _image(self) -> Image:
        image = bpy.data.images.new("Rigport bake", 1, 1, alpha=True, float_buffer=True, is_data=True)
        self._made.append(image)
        return image

    @cached_property
    def _scene(self) -> Scene:
        scene = bpy.data.scenes.new("Rigport baking")
        self._made.append(scene)
        try:
            scene.render.engine = _ENGINE  # type: ignore[assignment]
        except TypeError as error:
            reason = tr("a material has to be baked, which needs Cycles; enable it in Preferences > Add-ons")
            raise RigportError(Place(), reason) from error
        scene.render.film_transparent = True
        assert scene.cycles
        scene.cycles.samples = 1
        scene.cycles.use_adaptive_sampling = False
        scene.cycles.use_denoising = False
        return scene


def numeric_properties(part: Object) -> dict[str, object]:
    """The custom properties that an Attribute node can read."""
    numeric: dict[str, object] = {}
    for name, value in plain_properties(part).items():
        numbers = value if isinstance(value, list) else [value]
        if numbers and all(isinstance(each, int | float) for each in numbers):
            numeric[name] = value
    return numeric


@contextmanager
def _quiet() -> Iterator[None]:
    """Keep a bake from printing. Without a window, Cycles writes several lines for each."""
    with ExitStack() as undo:
        undo.enter_context(redirect_stdout(io.StringIO()))
        if bpy.app.background:
            kept = os.dup(_STANDARD_OUTPUT)
            undo.callback(os.close, kept)
            undo.callback(os.dup2, kept, _STANDARD_OUTPUT)
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), _STANDARD_OUTPUT)
        yield
