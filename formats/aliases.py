"""The paths and names that releases 0.1.0 and 0.2.0 had in `rigport.formats`, which go on importing.

An old path gives the very module that has taken its place, so that setting a limit through it still works.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

ALIASES = {
    # Modules.
    "formats.ancestry": "core.geometry.ancestry",
    "formats.commit": "core.files.commit",
    "formats.disk": "core.files.disk",
    "formats.forge.assets": "formats.forge.mods.assets",
    "formats.forge.blockstates": "formats.forge.mods.blockstates",
    "formats.forge.boxes": "formats.forge.fitting.elements",
    "formats.forge.check": "formats.forge.checks.armature",
    "formats.forge.check_machine": "formats.forge.checks.machine",
    "formats.forge.check_mod": "formats.forge.checks.mod",
    "formats.forge.decompose": "formats.forge.fitting.joints",
    "formats.forge.fit": "formats.forge.fitting.channels",
    "formats.forge.halves": "formats.forge.mods.halves",
    "formats.forge.legal_pose": "formats.forge.fitting.legal_pose",
    "formats.forge.mod": "formats.forge.mods.reader",
    "formats.forge.state_machine": "formats.forge.mods.state_machine",
    "formats.forge.variants": "formats.forge.mods.variants",
    "formats.glb": "formats.gltf.container",
    "formats.jpeg": "core.images.jpeg",
    "formats.jsonfile": "core.json.jsonfile",
    "formats.language": "core.reporting.language",
    "formats.ledger": "core.files.ledger",
    "formats.lenient": "core.json.lenient",
    "formats.limits": "core.files.limits",
    "formats.linear_keys": "core.motion.linear_keys",
    "formats.model": "core.geometry.model",
    "formats.node": "core.json.node",
    "formats.numbers": "core.geometry.numbers",
    "formats.openraster": "core.images.layered.openraster",
    "formats.options": "core.files.options",
    "formats.outline": "core.images.outline",
    "formats.pictures": "core.images.pictures",
    "formats.planar": "core.geometry.planar",
    "formats.png": "core.images.png",
    "formats.report": "core.reporting.report",
    "formats.roles": "core.files.roles",
    "formats.skelform.bone_frames": "formats.skelform.reshaping.bone_frames",
    "formats.skelform.deformation": "formats.skelform.reshaping.deformation",
    "formats.skelform.fitting": "formats.skelform.reshaping.fitting",
    "formats.skelform.layouts": "formats.skelform.reshaping.layouts",
    "formats.skelform.old_layout": "formats.skelform.reshaping.old_layout",
    "formats.skelform.rearrange": "formats.skelform.reshaping.rearrange",
    "formats.skelform.shares": "formats.skelform.reshaping.shares",
    "formats.spatial": "core.geometry.spatial",
    "formats.summary": "core.reporting.summary",
    "formats.text": "core.files.text",
    "formats.thinning": "core.motion.thinning",
    # Names that have left their module, or have been renamed.
    "formats.forge.block:is_armature": "formats.forge.recognition:is_armature",
    "formats.forge.boxes:SIDES": "core.geometry.box:SIDES",
    "formats.forge.boxes:SLACK": "core.geometry.box_fitting:SLACK",
    "formats.forge.boxes:Shape": "core.geometry.box_fitting:Shape",
    "formats.forge.boxes:area_vector": "core.geometry.box_fitting:area_vector",
    "formats.forge.boxes:frames_along": "core.geometry.box_fitting:frames_along",
    "formats.forge.boxes:nearest_shape": "core.geometry.box_fitting:nearest_shape",
    "formats.forge.boxes:numbered_shape": "core.geometry.box_fitting:numbered_shape",
    "formats.forge.boxes:settled": "core.geometry.box_fitting:settled",
    "formats.forge.boxes:shape_in": "core.geometry.box_fitting:shape_in",
    "formats.forge.boxes:uv_rectangle": "core.geometry.box_fitting:uv_rectangle",
    "formats.forge.decompose:split_scale": "core.geometry.spatial:split_scale",
    "formats.forge.model:FACE_CORNERS": "core.geometry.box:FACE_CORNERS",
    "formats.forge.model:FACE_ROTATIONS": "core.geometry.box:FACE_ROTATIONS",
    "formats.forge.model:Numbers": "core.geometry.box:Numbers",
    "formats.forge.model:UNITS_PER_BLOCK": "core.geometry.box:UNITS_PER_BLOCK",
    "formats.forge.model:corner_uvs": "core.geometry.box:corner_uvs",
    "formats.gltf:glb_bytes": "formats.gltf.writer:glb_bytes",
    "formats.jsonfile:without_collection": "core.json.jsonfile:gc_paused",
    "formats.rigsheet.companions:ANIMS": "formats.rigsheet.names:ANIMS",
    "formats.rigsheet.companions:RIG": "formats.rigsheet.names:RIG",
    "formats.rigsheet.companions:ROLES": "formats.rigsheet.names:ROLES",
    "formats.rigsheet.companions:SPRITES": "formats.rigsheet.names:SPRITES",
    "formats.rigsheet.companions:is_companion": "formats.rigsheet.recognition:is_companion",
    "formats.rigsheet.companions:is_rigsheet": "formats.rigsheet.recognition:is_rigsheet",
    "formats.rigsheet.companions:role_in_name": "formats.rigsheet.names:role_in_name",
    "formats.rigsheet.companions:role_of": "formats.rigsheet.recognition:role_of",
    "formats.rigsheet.companions:sibling": "formats.rigsheet.names:sibling",
    "formats.skelform.archive:ARMATURE": "formats.skelform.recognition:ARMATURE",
    "formats.skelform.archive:EXTENSIONS": "formats.skelform.recognition:EXTENSIONS",
    "formats.skelform.archive:is_character": "formats.skelform.recognition:is_character",
}
"""From an old `module` or `module:name` to today's. Both start below the add-on's package."""

_PACKAGE = __name__.removesuffix(".formats.aliases")
"""`rigport` when pip has installed it. As an extension, Blender gives it a longer name."""


def _module_at(path: str) -> ModuleType:
    """Today's module for a path, old or new."""
    return import_module(f"{_PACKAGE}.{ALIASES.get(path, path)}")


class _OldPathFinder(MetaPathFinder, Loader):
    """Python asks this last, for a module that has no file. It answers only within the add-on's package."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        is_ours = fullname.startswith(f"{_PACKAGE}.")
        if is_ours and fullname.removeprefix(f"{_PACKAGE}.") in ALIASES:
            return ModuleSpec(fullname, self)
        return None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        module = _module_at(spec.name.removeprefix(f"{_PACKAGE}."))
        spec.loader_state = module.__spec__
        return module

    def exec_module(self, module: ModuleType) -> None:
        """The module has run already. It only takes back its own spec, which Python has replaced."""
        assert module.__spec__
        module.__spec__ = module.__spec__.loader_state


def install() -> None:
    """Make the old paths importable, and give each module its old names."""
    # Blender loads an add-on's modules anew when it is updated, and the earlier finder would stay behind.
    sys.meta_path[:] = [finder for finder in sys.meta_path if type(finder).__module__ != __name__]
    sys.meta_path.append(_OldPathFinder())
    for old, new in ALIASES.items():
        old_path, _, old_name = old.partition(":")
        new_path, _, new_name = new.partition(":")
        if old_name:
            setattr(_module_at(old_path), old_name, getattr(_module_at(new_path), new_name))
