"""Faults in the models that a blockstate draws: in themselves, in their textures, and in halves."""

from ....core.json.node import Node
from ....core.reporting.language import tr
from ....core.reporting.report import Cause, Harm, Place, Report, RigportError
from ..armature import Armature, read_armature, write_armature
from ..model import Model, resolve_texture, write_model
from ..mods import blockstates, halves
from ..mods.assets import GAME, Location
from ..mods.reader import ModReader
from ..recognition import DERIVED_KEY

_OLD_HALF = Cause(
    "the world draws this half, and the inventory the whole", "export the block again", Harm.LOOKS
)


def check_drawn_model(location: Location, blockstate: Node, mod: ModReader) -> None:
    """Check a model of the mod as the game would load it for a blockstate."""
    file = mod.assets.find(location, "models", ".json")
    if file is None or location.namespace == GAME:
        return
    model = mod.model_in(file)
    _check_textures(model, blockstates.bound_textures(blockstate.fields(), location), Place(str(file)), mod)
    whole = model.extra.get(DERIVED_KEY)
    if isinstance(whole, str):
        _check_half(location, model, Location.parse(whole), Place(str(file)), mod)


def _check_textures(model: Model, rebound: dict[str, str], place: Place, mod: ModReader) -> None:
    variables = {face.variable for element in model.elements for face in element.faces.values()}
    names = {resolve_texture(variable, model.textures | rebound) for variable in (*variables, "particle")}
    wanted = sorted(filter(None, names))
    mod.textures(wanted)  # Reading them says what the game would refuse.
    missing = [name for name in wanted if mod.assets.lacks(Location.parse(name), "textures", ".png")]
    if missing:
        mod.report.warn(place, tr("the mod has no texture {}", ", ".join(missing)))


def _check_half(location: Location, half: Model, whole: Location, place: Place, mod: ModReader) -> None:
    """Compare a half that an export has made with what one would make of its block now."""
    quiet = mod.reporting_to(Report())
    try:
        model = quiet.model(whole)
        if model is None:
            return
        still, moving, armature = halves.split_block(whole, model, _armature_of(whole, quiet))
        is_still = halves.still_half(whole).means(str(location))
        has_same_clips = is_still or write_armature(_armature_of(location, quiet)) == write_armature(armature)
    except RigportError:  # Their own checks say so.
        return
    if not _draws_the_same(half, still if is_still else moving):
        mod.report.warn_of(_OLD_HALF, place, tr("it no longer agrees with the model {}", whole))
    elif not has_same_clips:
        mod.report.warn_of(_OLD_HALF, place, tr("its clips are no longer those of the armature {}", whole))


def _armature_of(model: Location, mod: ModReader) -> Armature:
    file = mod.assets.find(model, "armatures", ".json")
    return read_armature(mod.read(file), mod.report) if file else Armature()


def _draws_the_same(first: Model, second: Model) -> bool:
    def drawn(model: Model) -> object:
        boxes = [element.as_box() for element in model.elements]
        variables = {face.texture for box in boxes for face in box.faces.values()} | {"particle"}
        textures = {variable: resolve_texture(variable, model.textures) for variable in variables}
        return boxes, textures, write_model(model).get("ambientocclusion")

    return drawn(first) == drawn(second)
