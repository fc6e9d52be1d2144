"""Random valid documents survive and play true; damaged ones raise only our own error."""

import json
import tempfile
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, note
from hypothesis import strategies as st

from rigport.core.files.disk import write_all
from rigport.core.reporting.report import Report
from rigport.formats.catalog import FILE_FORMATS
from rigport.formats.forge.block import block_files
from rigport.formats.rigsheet.files import rigsheet_files
from rigport.formats.skelform.archive import archive_bytes
from rigport.formats.skelform.writer import write_armature, write_editor
from support import blender, files, games, strategies
from support.reading import KINDS, PARTS, Sample, assert_our_own

PIXELS, BLOCKS = 0.25, 0.002
SHARES = (0.037, 0.41, 0.69, 0.963)
"""Of a clip. None is on a key, where a step may fall to either side."""


@contextmanager
def fresh_start():
    """Fixtures last for a whole test, and each example needs a scene and a folder of its own."""
    blender.clear()
    with tempfile.TemporaryDirectory() as folder:
        yield Path(folder)


def read(kind, path):
    return FILE_FORMATS[kind].read(path, FILE_FORMATS[kind].import_settings(), Report())


@given(strategies.blocks())
def test_a_block_survives_write_and_read(documents):
    with fresh_start() as folder:
        block = read("forge", files.write_block(folder, *documents))
        write_all(written := block_files(block, folder / "again/assets"))
        path = next(iter(written))
        assert read("forge", path) == block
        assert (files.get(path), files.get(games.model_beside(path))) == documents


@given(strategies.characters())
def test_a_character_survives_write_and_read(document):
    with fresh_start() as folder:
        first = read("skelform", files.write_skf(folder, document))
        first.thumbnail = files.ATLAS
        data = archive_bytes(first, write_armature(first, "0.7"), write_editor(first), files.ATLAS)
        second = read("skelform", files.put(folder / "again/puppet.skf", data))
        for bone in (*first.bones, *second.bones):
            bone.editor = {}  # The writer fills in what the editor needs.
        np.testing.assert_equal(asdict(second), asdict(first))


@given(strategies.figures())
def test_a_figure_survives_write_and_read(documents):
    with fresh_start() as folder:
        figure = read("rigsheet", files.write_figure(folder, *documents, prefix="hero."))
        write_all(rigsheet_files(figure, folder / "again/hero.rig.json"))
        assert read("rigsheet", folder / "again/hero.rig.json") == figure


def action_names(clips):
    """Blender 4 cuts a long name short."""
    return {clip: clip[:63] for clip in clips}.items()


@given(strategies.blocks())
def test_a_block_plays_the_same_after_import_and_export(documents):
    with fresh_start() as folder:
        path = files.write_block(folder, *documents)
        with blender.warnings() as said:
            rig = blender.load("forge", path)
            exported = blender.save("forge", folder / "out")
        shows_all = not any("at rest" in each for each in said)
        for clip, action in action_names(documents[0]["clips"]):
            for share in SHARES:
                wanted = games.forge(path, clip, share)
                np.testing.assert_allclose(games.forge(exported, clip, share), wanted, atol=BLOCKS)
                blender.seek(rig, action, share)
                assert not shows_all or blender.apart(blender.drawn_blocks(), wanted) < BLOCKS


@given(strategies.characters())
def test_a_character_plays_the_same_after_import_and_export(document):
    with fresh_start() as folder:
        path = files.write_skf(folder, document)
        rig = blender.load("skelform", path)
        before, after = games.SkelForm(path), games.SkelForm(blender.save("skelform", folder / "out"))
        for clip, action in action_names(each["name"] for each in document["animations"]):
            blender.assign(rig, action)
            for frame in range(0, before.last_frame(clip) + 1, 2):
                bones, corners = before.pose(clip, frame)
                bones_after, corners_after = after.pose(clip, frame)
                np.testing.assert_allclose(bones_after, bones, atol=PIXELS)
                assert blender.apart(corners_after, corners) < PIXELS
                blender.go_to(frame)
                assert blender.apart(blender.drawn_pixels(), corners) < PIXELS


@given(strategies.figures())
def test_a_figure_plays_the_same_after_import_and_export(documents):
    with fresh_start() as folder:
        path = files.write_figure(folder, *documents)
        rig = blender.load("rigsheet", path)
        before, after = games.RigSheet(path), games.RigSheet(blender.save("rigsheet", folder / "out"))
        for clip, action in action_names(documents[2]):
            blender.assign(rig, action)
            for time in (share * before.seconds(clip) for share in SHARES):
                wanted = before.pose(clip, time)
                np.testing.assert_allclose(after.pose(clip, time), wanted, atol=PIXELS)
                blender.go_to(time * blender.fps())
                assert blender.apart(blender.drawn_pixels(), wanted) < PIXELS


def assert_imports_and_exports_or_is_refused(kind, path, folder):
    before = blender.data_blocks()
    try:
        blender.load(kind, path)
    except RuntimeError as error:
        assert_our_own(error)
        assert str(folder) in str(error)
        assert blender.data_blocks() == before
        return
    try:
        exported = blender.save(kind, folder / "out")
    except RuntimeError as error:
        assert_our_own(error)
    else:
        read(kind, exported)


@pytest.mark.parametrize("part", PARTS)
@given(random=st.randoms(use_true_random=True))
def test_a_mutated_document_raises_only_our_own_error(part, random):
    with fresh_start() as folder:
        sample = Sample(part, folder)
        for _ in range(random.randint(1, 2)):
            note(strategies.mutate(sample.document, random))
        sample.write(json.dumps(sample.document).encode())
        assert_imports_and_exports_or_is_refused(sample.kind, sample.path, folder)


@pytest.mark.parametrize("kind", KINDS)
@given(random=st.randoms(use_true_random=True))
def test_damaged_bytes_raise_only_our_own_error(kind, random):
    with fresh_start() as folder:
        path = files.write_sample(kind, folder)
        file = random.choice(sorted(filter(Path.is_file, folder.rglob("*"))))
        data = bytearray(file.read_bytes())
        start = random.randrange(len(data))
        data[start : start + random.randint(0, 3)] = random.randbytes(random.randint(0, 3))
        file.write_bytes(data)
        assert_imports_and_exports_or_is_refused(kind, path, folder)
