"""What a Photoshop file says of each layer. Its pixels are still packed."""

from dataclasses import dataclass, field

from ....files import limits
from ...pictures import Region
from .cursor import Cursor, damaged

ALPHA = -1
_MASK = -2
_PAINTED_MASK = -3
"""The numbers of channels that are no colours. The last is only there beside a mask made from a path."""
_MOST_CHANNELS = 56

_HIDDEN = 0b10
"""Of a layer's flags."""
_DISABLED = 0b10
_FROM_PATH = 0b1000
_HAS_SETTINGS = 0b10000
"""Of a mask's flags."""
_SECOND_MASK_BYTES = 18
_DENSITY = 0b1
_FEATHERS = 0b1010
"""Of the flags that say which settings a mask has."""
_PATH_DISABLED = 0b100

_GROUP_TOPS = (1, 2)
_GROUP_BOTTOM = 3
_EFFECT_BLOCKS = (b"lfx2", b"lmfx", b"lfxs")
_FILL_BLOCKS = (b"SoCo", b"GdFl", b"PtFl", b"vscg")
_ADJUSTMENT_BLOCKS = (
    b"brit levl curv expA vibA hue2 blnc blwh phfl mixr clrL nvrt post thrs grdm selc".split()
)
_FULL_RANGE = bytes((0, 0, 255, 255))
"""The sliders of Blend If, while they hide nothing."""


@dataclass(frozen=True)
class Mask:
    """A grey picture that a layer's alpha is multiplied by."""

    channel: int
    region: Region
    beyond: int
    """Its value outside of its region."""
    density: float = 1.0


@dataclass
class LayerRecord:
    """One row of the file's list of layers. A group has two: one below its members, and one above."""

    region: Region
    channel_lengths: list[tuple[int, int]]
    blend_mode: bytes
    opacity: float
    is_clipped: bool
    """Whether it shows only on the next layer below that is not clipped."""
    is_hidden: bool
    name: str = ""
    masks: list[Mask] = field(default_factory=list)
    starts_group: bool = False
    is_group: bool = False
    has_effects: bool = False
    """Whether anything changes its look that is not in its pixels."""
    is_adjustment: bool = False
    is_fill: bool = False
    channels: dict[int, memoryview] = field(default_factory=dict, repr=False)


def read_records(cursor: Cursor) -> list[LayerRecord]:
    """The layers in a section that lists them, from the back to the front."""
    if not cursor.bytes_left:
        return []
    count = abs(cursor.number("h"))  # Its sign is about the merged picture.
    limits.require_at_most(limits.BONES, count, "layers", cursor.place)
    records = [_read_record(cursor) for _ in range(count)]
    for record in records:
        record.channels = {channel: cursor.take(length) for channel, length in record.channel_lengths}
    return records


def _read_record(cursor: Cursor) -> LayerRecord:
    region = _read_region(cursor)
    channel_count = cursor.number("H")
    if channel_count > _MOST_CHANNELS:
        raise damaged(cursor.place)
    lengths = [(cursor.number("h"), cursor.long_length()) for _ in range(channel_count)]
    if cursor.code() != b"8BIM":
        raise damaged(cursor.place)
    blend_mode = cursor.code()
    opacity, clipping, flags = cursor.numbers("3Bx")
    record = LayerRecord(region, lengths, blend_mode, opacity / 255, bool(clipping), bool(flags & _HIDDEN))
    _read_details(cursor.section(), record)
    return record


def _read_region(cursor: Cursor) -> Region:
    top, left, bottom, right = cursor.numbers("4i")
    if right <= left or bottom <= top:
        return Region(0, 0, 0, 0)
    limits.require_image_size(right - left, bottom - top, cursor.place)
    limits.require_at_most(limits.IMAGE_SIDE, max(abs(left), abs(top)), "pixels on a side", cursor.place)
    return Region(left, top, right - left, bottom - top)


def _read_details(cursor: Cursor, record: LayerRecord) -> None:
    has_path_as_pixels = _read_masks(cursor.section(), record)
    record.has_effects |= bool(bytes(cursor.section().rest()).replace(_FULL_RANGE, b""))
    name_length = cursor.number("B")
    record.name = _old_name(bytes(cursor.take(name_length)))
    blocks = dict(cursor.blocks())
    _read_blocks(blocks, record)
    # A shape's pixels are cut to its path already.
    if _has_path(blocks) and not (has_path_as_pixels or record.is_fill):
        record.has_effects = True


def _old_name(data: bytes) -> str:
    """A name in an encoding that the file does not state. It counts only without one in Unicode."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("mac_roman")


def _read_masks(cursor: Cursor, record: LayerRecord) -> bool:
    """Give a record the masks that are switched on. True if one of them was made from a path."""
    if not cursor.bytes_left:
        return False
    region = _read_region(cursor)
    beyond, flags = cursor.numbers("2B")
    stated = [(_MASK, region, beyond, flags)]
    has_both = _PAINTED_MASK in dict(record.channel_lengths) and cursor.bytes_left >= _SECOND_MASK_BYTES
    if has_both:
        painted_flags, painted_beyond = cursor.numbers("2B")
        stated.append((_PAINTED_MASK, _read_region(cursor), painted_beyond, painted_flags))
    settings = cursor.number("B") if flags & _HAS_SETTINGS else 0
    density = cursor.number("B") / 255 if settings & _DENSITY else 1.0
    for channel, own_region, own_beyond, own_flags in stated:
        if not own_flags & _DISABLED:
            is_painted = channel == _PAINTED_MASK or not has_both
            record.masks.append(Mask(channel, own_region, own_beyond, density if is_painted else 1.0))
            record.has_effects |= bool(settings & _FEATHERS)
    return has_both or bool(flags & _FROM_PATH)


def _read_blocks(blocks: dict[bytes, Cursor], record: LayerRecord) -> None:
    if name := blocks.get(b"luni"):
        letters = name.take(2 * name.number("I"))
        record.name = bytes(letters).decode("utf-16-be", "replace")
    record.name = record.name.replace("\0", "") or "layer"
    if divider := blocks.get(b"lsct") or blocks.get(b"lsdk"):
        kind = divider.number("I")
        record.starts_group = kind == _GROUP_BOTTOM
        record.is_group = kind in _GROUP_TOPS
    if fill_opacity := blocks.get(b"iOpa"):
        record.opacity *= fill_opacity.number("B") / 255
    record.has_effects |= any(_are_effects_on(blocks[name]) for name in _EFFECT_BLOCKS if name in blocks)
    record.is_adjustment = any(name in blocks for name in _ADJUSTMENT_BLOCKS)
    record.is_fill = any(name in blocks for name in _FILL_BLOCKS)


def _are_effects_on(block: Cursor) -> bool:
    """Photoshop also lists the effects that are switched off, one by one or all together."""
    settings = bytes(block.rest())
    return b"enabbool\x01" in settings and b"masterFXSwitchbool\x00" not in settings


def _has_path(blocks: dict[bytes, Cursor]) -> bool:
    """Whether a layer has a vector mask that is switched on."""
    path = blocks.get(b"vmsk") or blocks.get(b"vsms")
    return path is not None and not path.number("4xI") & _PATH_DISABLED
