"""A block in two halves: the game draws the still one once with the chunk, and the moving one each frame."""

from dataclasses import replace

from ....core.json.node import Json
from ..armature import ORIGINS, Armature, spread_scale
from ..fitting.joints import without_defaults
from ..model import Element, Model
from ..recognition import DERIVED_KEY
from .assets import GAME, Location

USUAL_DISPLAY = "forge:default-block"
_SIDEWAYS: dict[str, Json] = {"north": {}, "east": {"y": 90}, "south": {"y": 180}, "west": {"y": 270}}
FACINGS: dict[str, dict[str, Json]] = {
    "none": {},
    "horizontal": _SIDEWAYS,
    "all": _SIDEWAYS | {"up": {"x": 270}, "down": {"x": 90}},
}
"""For each choice of the option, how each value of `facing` turns a model whose front is to the north."""


def still_half(whole: Location) -> Location:
    return Location(whole.namespace, f"{whole.path}_static")


def moving_half(whole: Location) -> Location:
    return Location(whole.namespace, f"{whole.path}_moving")


def moving_joints(armature: Armature) -> set[str]:
    """The joints that any clip takes out of their rest."""
    moving = set()
    for clip in armature.clips.values():
        for joint, channels in clip.joints.items():
            acting = without_defaults(spread_scale(channels))
            if any(variable not in ORIGINS for variable in acting):
                moving.add(joint)
    return moving


def split_block(whole: Location, model: Model, armature: Armature) -> tuple[Model, Model, Armature]:
    """The still model, the moving model, and the latter's armature."""
    moved = {index for joint in moving_joints(armature) for index in armature.joints.get(joint, ())}
    still_elements = []
    moving_elements: list[Element] = []
    places = {}
    for index, element in enumerate(model.elements):
        if index in moved:
            places[index] = len(moving_elements)
            moving_elements.append(element)
        else:
            still_elements.append(element)
    mark = {DERIVED_KEY: str(whole)}
    extra = mark | {name: value for name, value in model.extra.items() if name != "groups"}

    def half(elements: list[Element]) -> Model:
        # A model without elements would inherit its parent's.
        return Model(model.parent if elements else None, model.textures, elements, extra)

    joints = {
        joint: {places[index]: weight for index, weight in weights.items() if index in places}
        for joint, weights in armature.joints.items()
    }
    moving_armature = replace(armature, joints=joints, extra=mark | armature.extra)
    return half(still_elements), half(moving_elements), moving_armature


def starter_blockstate(whole: Location, model: Model | None = None, facing: str = "none") -> Json:
    """A blockstate that draws the halves in the world, and the whole in the inventory, which is still."""

    def variant(location: Location) -> Json:
        return {"model": f"{location.namespace}:{location.path.removeprefix('block/')}"}

    variants: Json = {"facing": FACINGS[facing]} if FACINGS[facing] else {}
    variants["static"] = {"true": variant(still_half(whole)), "false": variant(moving_half(whole))}
    is_placed = model is not None and has_own_display(model)
    variants["inventory"] = [variant(whole) | ({} if is_placed else {"transform": USUAL_DISPLAY})]
    return {"forge_marker": 1, "variants": variants}


def newer_starter_blockstate(whole: Location, facing: str) -> Json:
    """The same for Minecraft 1.13 and later, where the inventory draws a model in `models/item`."""
    turns = {f"facing={side},": turn for side, turn in FACINGS[facing].items()} or {"": {}}
    models = {"true": still_half(whole), "false": moving_half(whole)}
    variants = {
        f"{state}static={flag}": {"model": str(model)} | turn
        for state, turn in turns.items()
        for flag, model in models.items()
    }
    return {"variants": variants}


def has_own_display(model: Model) -> bool:
    """Whether a model says how it is held and shown. A variant's `transform` would take the place of that."""
    is_usual_parent = model.parent is None or Location(GAME, "block/block").means(model.parent)
    return "display" in model.extra or not is_usual_parent
