"""The records of the armature object in an update, field by field."""

from dataclasses import replace

from ...core.reporting.language import tr
from ...scene.blender.stored import Record, has, read_record
from ...scene.flat.records import SheetsRecord
from ...scene.plan.planned import OwnValue, Stored
from ...scene.rig.properties import Property
from .merge import Merge
from .verdicts import Verdict
from .versions import setting_key


def merge_records(merge: Merge, takes_format: bool) -> list[Stored]:
    """What the rig is to store of the file's. It gets all of a record that it lacks if it `takes_format`."""
    stored: list[Stored] = []
    switches = {style.switch for style in merge.theirs.sheets.styles}
    for each in merge.theirs.plan.stored:
        if isinstance(each, Record) and not isinstance(each, SheetsRecord):
            own = read_record(merge.rig, type(each))
            if own or takes_format:
                stored.append(_with_file_fields(_merged(merge, each, own or type(each)()), each))
            elif each.ALWAYS_TAKEN:
                stored.append(_with_file_fields(type(each)(), each))
        elif (isinstance(each, OwnValue) and has(merge.rig, each.name)) or (
            isinstance(each, Property) and takes_format and each.name not in switches
        ):
            stored.append(each)
    return stored


def _with_file_fields(own: Record, theirs: Record) -> Record:
    fields = {name: getattr(theirs, name) for name in theirs.ALWAYS_TAKEN}
    return replace(own, **fields)  # type: ignore[type-var]  # Every record is a dataclass.


def _merged(merge: Merge, theirs: Record, own: Record) -> Record:
    fields = {}
    for name, value in vars(theirs).items():
        verdict = merge.judge.verdict(setting_key(theirs.KEY, name))
        if verdict is not Verdict.LEAVE:
            fields[name] = theirs.joined(name, own) if verdict is Verdict.TAKE_AND_KEEP_MINE else value
            if name in theirs.LISTED:
                merge.report.note_change(tr("Changed settings"), tr(theirs.LISTED[name]))
    return replace(own, **fields)  # type: ignore[type-var]  # Every record is a dataclass.
