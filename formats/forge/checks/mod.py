"""Checking a mod's state machines and blockstates against its armatures and models."""

from functools import cache, partial
from pathlib import Path, PurePosixPath

from ....core.files import disk
from ....core.files.roles import FileRole
from ....core.json.node import Node
from ....core.reporting.language import tr
from ....core.reporting.report import Report, RigportError
from ..mods.assets import Location, locate
from ..mods.halves import moving_half
from ..mods.reader import ModReader, open_mod
from ..mods.variants import named_models
from ..mods.versions import has_whole_names
from ..recognition import is_state_machine, role_of
from ..settings import ImportSettings
from .machine import check_machine, check_switches, names_in, suggestion
from .models import check_drawn_model

_KINDS = ("asms", "blockstates", "armatures", "models")


def check_support(path: Path, settings: ImportSettings, report: Report) -> None:
    """Check a state machine or a blockstate or, given an armature or a model, those that name it."""
    trees = [tree for kind in _KINDS if (tree := locate(path, kind))]
    assets, location = trees[0] if trees else (None, None)
    with disk.opened(path) as file, open_mod(settings.places_after(assets), report, settings.encoding) as mod:
        head = disk.read_bytes(file)
        if role_of(path, head) is FileRole.SUPPORT:
            root = mod.read(file)
            root.kept()
            if is_state_machine(path, head):
                _check_machine(root, mod)
            else:
                _check_blockstate(root, location.namespace if location else "", mod)
        elif location:
            _check_files_naming(location, mod)


def _check_files_naming(model: Location, mod: ModReader) -> None:
    for machine in machines_playing(model, mod):
        with mod.report.reading_on():
            _check_machine(machine, mod)
    for blockstate in blockstates_drawing(model, mod):
        with mod.report.reading_on():
            _check_blockstate(blockstate, model.namespace, mod)


def machines_playing(model: Location, mod: ModReader) -> list[Node]:
    """The state machines that play a clip of a model, or of its moving half."""

    def plays(machine: Node) -> bool:
        ignored = Report()
        with ignored.reading_on():
            return any(_is_either(named, model) for _, named, _ in names_in(machine, ignored).armature_clips)
        return False

    return list(filter(plays, mod.mentioning(model, "asms")))


def blockstates_drawing(model: Location, mod: ModReader) -> list[Node]:
    """The blockstates that draw a model, or its moving half."""
    found = mod.mentioning(model, "blockstates")
    return [
        each
        for each in found
        if any(_is_either(named, model) for named in models_of(each, model.namespace, mod))
    ]


def models_of(blockstate: Node, namespace: str, mod: ModReader) -> list[Location]:
    """The models that one of a mod's blockstates names."""
    return [model for _, model in named_models(blockstate, has_whole_names(blockstate, namespace, mod))]


def _is_either(named: Location, model: Location) -> bool:
    """Whether a name is that of a model or of its moving half."""
    return model.means(str(named)) or moving_half(model).means(str(named))


def clip_names_of(model: Location, mod: ModReader) -> list[str] | None:
    """The clips of a model's armature. None if it has none that can be read, which its own check says."""
    clips = _clips_of(model, mod)
    return None if clips is None else list(clips)


def _clips_of(model: Location, mod: ModReader) -> dict[str, Node] | None:
    quiet = mod.reporting_to(Report())
    try:
        file = quiet.assets.find(model, "armatures", ".json")
        return dict(quiet.read(file)["clips"].entries()) if file else None
    except RigportError:
        return None


def _check_machine(machine: Node, mod: ModReader) -> None:
    clips_of = cache(partial(_clips_of, mod=mod))
    for node, model, clip in check_machine(machine, mod.report).armature_clips:
        known = clips_of(model)
        if known is not None and clip not in known:
            ending = suggestion(clip, list(known)) or tr("; it has: {}", ", ".join(known) or tr("none"))
            mod.report.breaks_game(
                node.place, tr("{} has no clip {!r}, so nothing moves{}", model, clip, ending)
            )
        elif known is None and _is_missing(model, "armatures", mod):
            mod.report.breaks_game(node.place, tr("there is no armature {}, so nothing moves", model))

    def events_of(model: Location, clip: str) -> list[Node]:
        found = (clips_of(model) or {}).get(clip)
        events = found["events"] if found and isinstance(found.value, dict) else None
        return [event for _, event in events.entries()] if events and isinstance(events.value, dict) else []

    check_switches(machine, events_of, mod.report)


def _check_blockstate(blockstate: Node, namespace: str, mod: ModReader) -> None:
    if not (blockstate["variants"].fields() or blockstate["multipart"].items()):
        mod.report.breaks_game(blockstate.place, tr("a blockstate needs `variants` or `multipart`"))
    named = list(named_models(blockstate, has_whole_names(blockstate, namespace, mod)))
    for node, model in named:
        if _is_missing(model, "models", mod):
            wanted = "/".join(model.parts("models", ".json"))
            mod.report.breaks_game(node.place, tr("there is no model {}{}", wanted, _naming_hint(model, mod)))
    for model in dict.fromkeys(model for _, model in named):
        with mod.report.reading_on():
            check_drawn_model(model, blockstate, mod)


def _naming_hint(model: Location, mod: ModReader) -> str:
    """The end of the message about a model that is named as another version of the game would."""
    if model.path.startswith("block/block/"):
        return tr("; leave out `block/` here")
    in_blocks = Location(model.namespace, f"block/{model.path}")
    return (
        tr("; write `block/` here, as from Minecraft 1.13 on")
        if mod.assets.find(in_blocks, "models", ".json")
        else ""
    )


def _is_missing(location: Location, kind: str, mod: ModReader) -> bool:
    """Whether a file should be at hand and is not. Other loaders than that of JSON have their own."""
    is_json = PurePosixPath(location.path).suffix in ("", ".json")
    return is_json and mod.assets.lacks(location, kind, ".json")
