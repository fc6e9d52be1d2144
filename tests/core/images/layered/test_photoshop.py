"""Photoshop's layers, with psd-tools as the judge of what a file shows."""

import random
import struct
import time

import numpy as np
import pytest
from PIL import Image
from psd_tools import PSDImage
from psd_tools.constants import Compression

from rigport.core.images.layered import read_layers
from rigport.core.images.layered.photoshop.painting import BLENDS, pictures_in
from rigport.core.reporting.report import Report, RigportError
from support import files, photoshop
from support.photoshop import Layer, patch

SIZE = (40, 30)


def noise(seed, width, height, channels=4):
    """Partly in runs, so that both kinds of packet occur."""
    values = np.random.default_rng(seed).integers(0, 256, (height, width, channels), np.uint8)
    values[:, : width // 2] = values[:, :1]
    return values


def read(path):
    report = Report()
    return read_layers(path, report), [str(each) for each in report.findings]


def flattened(image):
    canvas = Image.new("RGBA", SIZE)
    for top in reversed(image.layers):
        for layer in pictures_in(top):
            pixels = layer.picture.copy()
            pixels[..., 3] = (pixels[..., 3] * layer.opacity).round()
            whole = Image.new("RGBA", SIZE)
            whole.paste(Image.fromarray(pixels), (int(layer.corner.real), int(layer.corner.imag)))
            canvas = Image.alpha_composite(canvas, whole)
    return canvas


def assert_as_judged(path):
    image, found = read(path)
    judged = PSDImage.open(path).composite(ignore_preview=True, force=True).convert("RGBA")
    ours, theirs = (np.array(each.convert("RGBa"), int) for each in (flattened(image), judged))
    assert theirs[..., 3].any() and np.abs(ours - theirs).max() <= 3
    return image, found


def painting():
    group = Layer(
        "голова 🦊",
        members=[Layer("耳", noise(3, 9, 8), (25, 2)), Layer("eye", noise(4, 5, 5), (20, 20), opacity=90)],
        opacity=200,
        mask=noise(5, 12, 20, 1)[..., 0],
        mask_corner=(22, 4),
        mask_beyond=255,
    )
    return [
        Layer("body", noise(1, 30, 20), (-4, 5), mask=noise(6, 20, 9, 1)[..., 0], mask_corner=(2, 9)),
        Layer("shade", noise(2, 14, 30), (8, -2), opacity=150, is_clipped=True),
        Layer("arm", noise(7, 8, 8), (1, 1), mask=noise(8, 3, 3, 1)[..., 0], mask_flags=2),
        group,
    ]


@pytest.mark.parametrize("suffix", [".psd", ".psb"])
@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("packing", [photoshop.RAW, photoshop.RLE, photoshop.ZIP, photoshop.PREDICTED])
def test_masks_clipping_and_groups_show_as_in_the_judge(suffix, bits, packing, tmp_path):
    image, found = assert_as_judged(photoshop.write(tmp_path / f"a{suffix}", SIZE, painting(), packing, bits))
    assert [layer.name for layer in image.layers] == ["голова 🦊", "arm", "body"] and found == []
    assert [layer.name for layer in image.layers[0].members] == ["eye", "耳"]


@pytest.mark.parametrize("compression", list(Compression))
def test_a_file_that_the_judge_wrote(compression, tmp_path):
    document = PSDImage.new("RGBA", SIZE)
    for seed, name in enumerate(("back", "front")):
        picture = Image.fromarray(noise(seed, 20, 15))
        document.create_pixel_layer(picture, name, top=5 * seed, left=9 * seed, compression=compression)
    document.save(tmp_path / "a.psd")
    image, found = assert_as_judged(tmp_path / "a.psd")
    assert [layer.name for layer in image.layers] == ["front", "back"] and found == []


@pytest.mark.parametrize("mode", BLENDS)
def test_a_clipped_layer_keeps_its_blend_mode(mode, tmp_path):
    base = noise(1, 30, 20)
    base[..., 3] = 255
    layers = [Layer("body", base), Layer("shade", noise(2, 30, 30), (9, 0), mode=mode, is_clipped=True)]
    _, found = assert_as_judged(photoshop.write(tmp_path / "a.psd", SIZE, layers))
    assert found == []


def test_what_a_sprite_cannot_show_is_named(tmp_path):
    box = (0, 0, 5, 5)
    layers = [
        patch("plain", files.RED, box, blocks={b"lfx2": b"enabbool\x00"}),
        patch("muted", files.RED, box, blocks={b"lfx2": b"masterFXSwitchbool\x00enabbool\x01"}),
        patch("glow", files.RED, box, blocks={b"lfx2": b"masterFXSwitchbool\x01enabbool\x01"}),
        patch("path", files.RED, box, blocks={b"vmsk": struct.pack(">2I", 3, 0)}),
        patch("shadow", files.RED, box, mode=b"mul "),
        Layer("curves", blocks={b"curv": b""}),
        patch("sketch", files.RED, box, is_hidden=True),
        patch("on the sketch", files.RED, box, is_clipped=True),
    ]
    image, found = read(photoshop.write(tmp_path / "a.psd", SIZE, layers))
    assert [layer.name for layer in image.layers] == ["shadow", "path", "glow", "muted", "plain"]
    wanted = (
        "glow: its effects",
        "path: its effects",
        "shadow: its blend",
        "curves: an adj",
        "sketch: it is hid",
    )
    assert len(found) == len(wanted) and all(words in line for words, line in zip(wanted, found, strict=True))


def test_another_colour_mode_is_merged_with_a_word(tmp_path):
    image, found = read(photoshop.write(tmp_path / "a.psd", SIZE, painting(), colour_mode=9))
    assert image is None and "merged" in found[0]


def test_huge_layers_are_refused_before_any_is_unpacked(tmp_path):
    path = photoshop.write(tmp_path / "a.psd", SIZE, [patch("a", files.RED, (0, 0, 7, 9))] * 2)
    small, huge = (struct.pack(">4i", 0, 0, *sides) for sides in ((9, 7), (16000, 16000)))
    path.write_bytes(path.read_bytes().replace(small, huge))
    with pytest.raises(RigportError, match="beyond the limit"):
        read(path)


@pytest.mark.parametrize(("name", "packing", "bits"), [("a.psd", 1, 8), ("a.psb", 3, 16), ("a.psd", 0, 8)])
def test_a_damaged_file_is_read_or_refused_at_once(name, packing, bits, tmp_path):
    path = photoshop.write(tmp_path / name, (4, 4), painting(), packing, bits)
    whole = path.read_bytes()
    chance = random.Random(packing)
    refusals = 0
    started = time.process_time()
    for _ in range(500):
        data = bytearray(whole[: chance.choice([len(whole)] * 4 + [chance.randrange(len(whole))])] or b"8")
        for _ in range(chance.randrange(1, 4)):
            place = chance.randrange(min(len(data), chance.choice([900, len(data)])))
            data[place] = chance.choice([0, 1, 127, 128, 255, chance.randrange(256)])
        path.write_bytes(data)
        try:
            read(path)
        except RigportError:
            refusals += 1
    assert 100 < refusals < 500 and time.process_time() - started < 10
