"""An animated block: an armature with its model and textures, gathered from an `assets/` tree."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from importlib.resources.abc import Traversable
from pathlib import Path

from ...core.files import disk, ledger, limits
from ...core.files.roles import FileRole
from ...core.geometry.numbers import Floats
from ...core.json.jsonfile import write_json
from ...core.json.node import Node
from ...core.reporting.language import tr
from ...core.reporting.report import (
    Cause,
    Finding,
    Harm,
    Place,
    RelayedReport,
    Report,
    RigportError,
    Severity,
)
from .armature import Armature, read_armature, write_armature
from .checks.armature import check_armature
from .checks.grouping import check_grouping
from .grouping import Grouping, Weights
from .groups import Group, groups_of, read_groups
from .model import Model, resolve_texture, with_slashes, write_model
from .mods import blockstates, state_machine, variants
from .mods.assets import GAME, Location, locate, safe_name
from .mods.halves import moving_half
from .mods.reader import WHERE_TO_LOOK, ModReader, open_mod
from .mods.versions import has_whole_names
from .recognition import DERIVED_KEY, archive_members, is_armature, role_of
from .settings import ImportSettings
from .textures import Texture

MISSING_TEXTURES = Cause("", WHERE_TO_LOOK, Harm.LOOKS)
_MOST_LISTED = 10

_DEFAULT_SECONDS = 1.0
"""How long the game takes over a clip that its state machine plays as it is."""


@dataclass
class Block:
    """All that one armature animates, or a plain model that has none yet."""

    location: Location
    armature: Armature
    model: Model | None = None
    """With everything inherited written in. Its parent is the nearest one that is not the mod's."""
    rebound: dict[str, str] = field(default_factory=dict)
    """Texture variables that a blockstate binds, over the model's own."""
    textures: dict[Location, Texture] = field(default_factory=dict)
    clip_seconds: dict[str, float] = field(default_factory=dict)
    groups: list[Group] = field(default_factory=list)
    """The model's, if they are to have bones."""
    has_armature: bool = True
    assets_folder: Path | None = field(default=None, compare=False)
    """The tree that it lies in, unless that is in a jar."""
    references: list[tuple["Block", Floats]] = field(default_factory=list)
    """The other models that the blockstate draws with it, each with its matrix in blocks."""
    stated_joints: Weights | None = field(default=None, compare=False)
    """The armature's joints as its file has them, if they have been put on other boxes since."""
    subgroups: set[str] = field(default_factory=set, compare=False)
    """The names of groups that are to have bones although the joint of a group above carries their boxes."""

    @property
    def model_groups(self) -> list[Group]:
        return groups_of(self.model.extra, len(self.model.elements)) if self.model else []

    @property
    def grouping(self) -> Grouping:
        model = self.model or Model()
        return Grouping.of(self.armature.joints, model.extra, [each.name or "" for each in model.elements])

    def seconds_of(self, clip: str, wanted: float = 0.0) -> float:
        """How long a clip lasts: as long as `wanted` if that is not 0, else as its state machine plays it."""
        return wanted or self.clip_seconds.get(clip, _DEFAULT_SECONDS)

    def texture_of(self, variable: str) -> Location | None:
        """The texture that a variable leads to, if any."""
        own = self.model.textures if self.model else {}
        name = resolve_texture(variable, own | self.rebound)
        return Location.parse(name) if name else None


Renumber = Callable[[Block], Weights]
"""Gives a block's joints on the boxes that they were meant for."""


def load_block(
    path: Path, settings: ImportSettings, report: Report, renumber: Renumber | None = None
) -> Block:
    """The block of an armature, of a model, or of a jar with one armature. `path` may lead through a jar."""
    option = Place(within=tr("the option Clip Length"))
    limits.require_at_most(limits.CLIP_SECONDS, settings.clip_length, "seconds", option)
    path = _only_armature(path) or path
    with disk.opened(path) as file:
        head = disk.read_bytes(file)
        role = role_of(path, head)
        if role is FileRole.SUPPORT:
            raise RigportError(
                Place(str(path)), tr("this is not an armature or a model, but names one; import that")
            )
        is_model = role is not None and not is_armature(path, head)
        tree = locate(path, "models" if is_model else "armatures")
        assets, location = tree or (None, Location("", path.stem))
        block = Block(location, Armature())
        if assets and not disk.archive_around(path):
            block.assets_folder = assets
        with open_mod(settings.places_after(assets), report, settings.encoding) as mod:
            root: Node | None
            if is_model:
                loose_folder = None if assets else path.parent
                root = _load_from_model(block, file, replace(mod, loose_folder=loose_folder), settings)
            else:
                root = mod.read(file)
                _load_from_armature(block, root, mod, settings)
    if root:
        _settle_joints(block, settings, renumber)
        element_count = len(block.model.elements) if block.model and block.model.elements else None
        check_armature(block.armature, element_count, root, report)
        check_grouping(block.grouping, root["joints"].place, report)
    report.raise_refusal()
    return block


def _settle_joints(block: Block, settings: ImportSettings, renumber: Renumber | None) -> None:
    """Put the joints on other boxes than their file says, where that is asked for."""
    stated = block.armature.joints
    if renumber:
        block.armature.joints = renumber(block)
    if settings.follow_groups:
        block.armature.joints = block.grouping.mended()
    if block.armature.joints != stated:
        block.stated_joints = stated


def _only_armature(jar: Path) -> Path | None:
    """The one armature in a jar. None if the file is no jar of a mod."""
    members = archive_members(jar)
    found = [member for member, role in members.items() if role is FileRole.RIG]
    if not members:
        return None
    if len(found) == 1:
        return found[0]
    examples = found or list(members)
    listed = ", ".join(member.relative_to(jar).as_posix() for member in examples[:_MOST_LISTED])
    cause = (
        tr("it has {} armatures; name a file in it, as in {}/PATH, such as: {}", len(found), jar.name, listed)
        if found
        else tr("it has no armatures; name a file in it, as in {}/PATH, such as: {}", jar.name, listed)
    )
    raise RigportError(Place(str(jar)), cause)


def _load_from_armature(block: Block, root: Node, mod: ModReader, settings: ImportSettings) -> None:
    block.armature = _read_armature(root, mod)
    if not block.location.namespace:
        mod.report.warn(root.place, tr("not in an assets/MOD/armatures folder, so it has no model"))
    else:
        with mod.report.reading_on():
            block.model = mod.model(block.location)
            if block.model is None:
                wanted = "/".join(block.location.parts("models", ".json"))
                mod.report.warn(
                    root.place, tr("its model, {}, was not found: there are joints and clips only", wanted)
                )
            _load_surroundings(block, root.place, mod, settings)
    if settings.group_bones:
        block.groups = block.model_groups


def _load_from_model(
    block: Block, file: Traversable, mod: ModReader, settings: ImportSettings
) -> Node | None:
    """The JSON of the model's armature is returned, if it has one."""
    place = Place(str(file))
    if file.name.lower().endswith(".bbmodel"):
        raise RigportError(place, tr("this is Blockbench's own project; import it as a Blockbench Project"))
    model = mod.model_in(file)
    block.model = model
    if not model.elements:
        cause = tr("this model has no boxes")
        if model.parent:
            cause += tr("; if its parent has them, {}", tr(WHERE_TO_LOOK))
        raise RigportError(place, cause)
    try:
        block.groups = read_groups(Node(model.extra, str(file))["groups"], len(model.elements))
    except RigportError as error:
        mod.report.warn(error.place, tr("the groups get no bones: {}", error.cause))
    armature = mod.assets.find(block.location, "armatures", ".json")
    block.has_armature = armature is not None
    root = mod.read(armature) if armature else None
    if root:
        block.armature = _read_armature(root, mod)
    _load_surroundings(block, place, mod, settings)
    return root


def _read_armature(root: Node, mod: ModReader) -> Armature:
    armature = read_armature(root, mod.report)
    armature.extra.pop(DERIVED_KEY, None)  # Whoever imports a half means to work on it.
    return armature


def _load_surroundings(block: Block, place: Place, mod: ModReader, settings: ImportSettings) -> None:
    """Add what other files of the mod say about the block."""
    if block.armature.clips and not settings.clip_length:
        block.clip_seconds = _clip_seconds(block, mod)
    if block.model is None:
        return
    block.model.extra.pop(DERIVED_KEY, None)
    states = list(mod.mentioning(block.location, "blockstates"))
    for blockstate in states:
        if bound := blockstates.bound_textures(blockstate.fields(), block.location):
            block.rebound = {
                key: with_slashes(name, blockstate.place, mod.report) for key, name in bound.items()
            }
            break
    _load_textures(block, block.model, place, mod)
    if settings.whole_block:
        _load_references(block, states, mod.reporting_to(RelayedReport(mod.report, _as_warning)))


def _clip_seconds(block: Block, mod: ModReader) -> dict[str, float]:
    """How long each clip lasts in the first of the mod's state machines that tells."""
    found: dict[str, float] = {}
    for machine in mod.mentioning(block.location, "asms"):
        for model in (block.location, moving_half(block.location)):
            for clip, seconds in state_machine.clip_lengths(machine.fields(), model).items():
                if clip in block.armature.clips and clip not in found:
                    _require_usable_length(clip, seconds, machine)
                    found[clip] = seconds
    return found


def _require_usable_length(clip: str, seconds: float, machine: Node) -> None:
    if seconds > limits.CLIP_SECONDS:
        cause = tr("{} lasts {:.10g} seconds, beyond the limit of {:,}", clip, seconds, limits.CLIP_SECONDS)
        raise machine["clips"].error(tr("{}; set the Clip Length option", cause))


def _load_textures(block: Block, model: Model, place: Place, mod: ModReader) -> None:
    block.textures = mod.textures([*model.textures.values(), *block.rebound.values()])
    drawn = {face.variable for element in model.elements for face in element.faces.values()}
    needed = {block.texture_of(variable) or f"#{variable}" for variable in drawn}
    if missing := ", ".join(sorted(map(str, needed - block.textures.keys()))):
        mod.report.warn_of(MISSING_TEXTURES, place, tr("missing textures get a placeholder: {}", missing))


def _load_references(block: Block, states: list[Node], mod: ModReader) -> None:
    """Add the other models of the first blockstate that draws any with this one."""
    for blockstate in states:
        with mod.report.reading_on():
            is_whole = has_whole_names(blockstate, block.location.namespace, mod)
            drawn = variants.drawn_with(blockstate, block.location, is_whole)
            limits.require_at_most(limits.REFERENCES, len(drawn), "models in one state", blockstate.place)
            for each in drawn:
                _add_reference(block, each, blockstate.place, mod)
            if drawn:
                return


def _add_reference(block: Block, drawn: variants.DrawnModel, place: Place, mod: ModReader) -> None:
    model = mod.model(drawn.location)
    if model is None:
        advice = (
            tr(WHERE_TO_LOOK) if drawn.location.namespace == GAME else tr("only JSON models can be shown")
        )
        mod.report.warn(place, tr("it also draws {}, which was not found; {}", drawn.location, advice))
    elif model.elements:
        other = Block(drawn.location, Armature(), model, drawn.textures)
        _load_textures(other, model, place, mod)
        block.references.append((other, drawn.matrix))


def _as_warning(finding: Finding) -> Finding:
    """A fault in a model that is only shown must not fail the one that is imported."""
    return replace(finding, severity=Severity.WARNING)


def destination(path: Path, namespace: str, kind: str = "block") -> tuple[Path, Location]:
    """The `assets` folder and the name for an export to `path`. Outside a tree, one is made beside it.

    `kind` is `block` or `item`, and counts where the path does not tell.
    """
    tree = export_tree(path, kind)
    if tree is None:
        return path.parent / "assets", Location(namespace, f"{kind}/{safe_name(path.stem)}")
    folder, location = tree
    if folder.name.lower() == "assets":
        return folder, location
    # An `armatures` folder that is in no tree gets one beside it.
    return folder / location.namespace / "assets", Location(namespace, location.path)


def export_tree(path: Path, kind: str = "block") -> tuple[Path, Location] | None:
    """The tree that an export's path is in. It may be the armature's, the model's, or in the mod's folder."""
    mod = path.parent
    if mod.parent.name.lower() == "assets" and (mod / "models").is_dir():
        return mod.parent, Location(mod.name, f"{kind}/{safe_name(path.stem)}")
    return locate(path) or locate(path, "models")


def free_destination(path: Path, namespace: str, kind: str = "block") -> tuple[Path, Location]:
    """As `destination`, with a number if an export of another name, such as Door for door, lies there."""
    assets, location = destination(path, namespace, kind)
    if export_tree(path):
        return assets, location
    stem = location.path
    number = 1
    while _is_taken(armature_file(assets, location), path.name):
        number += 1
        location = Location(location.namespace, f"{stem}_{number}")
    return assets, location


def _is_taken(file: Path, given_name: str) -> bool:
    entry = ledger.entry_of(file)
    return entry is not None and entry.given_name not in ("", given_name)


def folded_path(path: Path) -> Path:
    """One path for all those whose exports would land on the same armature file."""
    return path if locate(path) or locate(path, "models") else path.with_stem(safe_name(path.stem))


def armature_file(assets: Path, location: Location) -> Path:
    return assets.joinpath(*location.parts("armatures", ".json"))


def documents_as_written(block: Block) -> list[bytes]:
    models = [write_json(write_model(block.model))] if block.model else []
    armature = replace(block.armature, joints=block.stated_joints or block.armature.joints)
    return [write_json(write_armature(armature)), *models]


def block_files(block: Block, assets: Path) -> disk.Files:
    """A block's armature, model and textures, by their paths in an `assets` folder."""

    def path(location: Location, kind: str, suffix: str) -> Path:
        return assets.joinpath(*location.parts(kind, suffix))

    files = {armature_file(assets, block.location): write_json(write_armature(block.armature))}
    if block.model:
        files[path(block.location, "models", ".json")] = write_json(write_model(block.model))
    for location, texture in block.textures.items():
        if not location.stays_inside:
            place = Place(within=tr("texture {}", location))
            raise RigportError(place, tr("this name leads out of the assets folder"))
        files[path(location, "textures", ".png")] = texture.png
        if texture.mcmeta is not None:
            files[path(location, "textures", ".png.mcmeta")] = texture.mcmeta
    return files
