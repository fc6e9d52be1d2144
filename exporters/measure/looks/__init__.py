"""Measuring what materials show, where that is more than one image, and how it changes through the clips.

Afterwards every polygon has a material with one image or one colour, so no format has to know of baking. A
mesh whose look changes becomes a mesh for each texture, which are visible in turn, and may have a tint.
"""

import numpy as np
from bpy.types import Action, Object

from ....core.geometry.numbers import Floats
from ....core.geometry.spatial import transformed
from ....core.images.looks import Run, SortedLooks
from ....core.reporting.language import tr
from ....core.reporting.report import Cause, Harm, Place, Report
from ....scene.blender.looks.baking import Baker
from ....scene.blender.progress import with_progress
from ...measured import LookOptions, MeasuredClip, MeasuredMesh, Polygon
from ..materials import MISSING_IMAGE, MaterialReader
from ..meshes import modelled
from .charts import patches_of
from .repainting import Repainter
from .shown import LookKeys, ShownMesh
from .subjects import Subject, subjects_among
from .textures import BakedLooks, TextureBaker
from .watching import Moments, Playing, Watched, Watcher

_TOO_MANY_LOOKS = Cause(
    "the format cannot follow that", "swap between a few looks, or fade it as a whole in SkelForm", Harm.LOOKS
)
_NO_CLIP = Cause("its look changes, and no clip holds that", "add one that spans the change", Harm.LOOKS)
_TOO_FINE = Cause(
    "its art is baked at a lower resolution", "use smaller images, or repeat them less", Harm.LOOKS
)
_SQUARE_POINTS = np.array([(0.0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])
_SQUARE = Polygon([0, 1, 2, 3], _SQUARE_POINTS[:, :2], None)


class LookReader:
    """Measures the looks of one rig's meshes. Make it while they are at rest."""

    def __init__(
        self, meshes: dict[Object, MeasuredMesh], materials: MaterialReader, baker: Baker, report: Report
    ) -> None:
        self._meshes = meshes
        self._reader = materials
        self._baker = baker
        self._report = report
        self._watched = [self._watch(subject) for subject in subjects_among(meshes, materials)]

    @property
    def has_subjects(self) -> bool:
        return bool(self._watched)

    def _watch(self, subject: Subject) -> Watched:
        for image in subject.inputs.images:
            self._reader.image(image)  # One that is missing is named, and one that is too large is refused.
        if subject.part is None:
            return Watched(subject, self._baker.square(subject.inputs.only_uv_layer))
        with modelled(subject.part) as (mesh, _):
            return Watched(subject, self._baker.copy_of(mesh, subject.part))

    def read(
        self,
        play: Playing,
        setup: MeasuredClip,
        clips: dict[Action, MeasuredClip],
        to_world: Floats,
        options: LookOptions,
    ) -> dict[Object, list[ShownMesh]]:
        """The meshes that stand for each part."""
        runs = self._play(Watcher(play, self._baker), setup, clips)
        repainter = Repainter(self._meshes, self._reader)
        for watched in with_progress(self._watched):
            subject = watched.subject
            if subject.is_plain_while_still and len(watched.stills) == 1:
                continue
            baked = self._bake(watched, runs[subject], to_world, options)
            self._warn(watched, baked, has_clips=bool(clips))
            repainter.take(subject, baked, _keys_of(baked.sorted, runs[subject]))
        return repainter.shown()

    def _play(
        self, watcher: Watcher, setup: MeasuredClip, clips: dict[Action, MeasuredClip]
    ) -> dict[Subject, dict[Moments, Run]]:
        """Take every subject's still in the setup pose, and follow those that may change in the clips."""
        all_moments = [Moments.of_clip(action, clip) for action, clip in clips.items()]
        # An image sequence plays on in the setup pose, so that needs a frame.
        first_frame = all_moments[0].frames[:1] if clips else np.array([setup.shown_frame])
        watcher.states_in(Moments.at_rest(first_frame), self._watched)
        runs: dict[Subject, dict[Moments, Run]] = {each.subject: {} for each in self._watched}
        changing = [each for each in self._watched if each.subject.may_change]
        if not changing:
            return runs
        for moments in with_progress(all_moments or [Moments.at_rest(setup.idle_frames)]):
            for watched, states in zip(changing, watcher.states_in(moments, changing), strict=True):
                runs[watched.subject][moments] = Run(np.array(states), moments.is_seen)
        return runs

    def _bake(
        self, watched: Watched, runs: dict[Moments, Run], to_world: Floats, options: LookOptions
    ) -> BakedLooks:
        part = watched.subject.part
        if part is None:
            polygons = [_SQUARE]
            patches = patches_of(polygons, [0], _SQUARE_POINTS / options.texels_per_unit)
        else:
            mesh = self._meshes[part]
            polygons = mesh.polygons
            patches = patches_of(polygons, watched.subject.users[part], transformed(to_world, mesh.points))
        baker = TextureBaker(self._baker, watched.stills, patches, len(watched.at_rest.loops))
        return baker.bake(list(runs.values()), options, is_square=part is None)

    def _warn(self, watched: Watched, baked: BakedLooks, has_clips: bool) -> None:
        report = self._report
        for image in dict.fromkeys(name for still in watched.stills for name in still.copy.incomplete):
            report.warn_of(MISSING_IMAGE, Place(within=tr("image {}", image)), tr("a frame of it"))
        error = baked.sorted.error
        for part in watched.subject.users:
            place = self._meshes[part].place
            if baked.is_reduced:
                report.warn_of(_TOO_FINE, place)
            if baked.changes and not has_clips:
                report.warn_of(_NO_CLIP, place)
            elif watched.is_cut_short:
                detail = tr("it has over {} looks, and keeps none after those", len(watched.stills))
                report.warn_of(_TOO_MANY_LOOKS, place, detail, 1.0)
            elif error:
                detail = tr(
                    "its look changes in more steps than its {} textures, which are up to {:.0%} off",
                    len(baked.textures),
                    error,
                )
                report.warn_of(_TOO_MANY_LOOKS, place, detail, error)


def _keys_of(looks: SortedLooks, runs: dict[Moments, Run]) -> dict[Action | None, LookKeys]:
    """What a subject shows in each clip. In the setup pose, that is its first state."""
    keys = {
        moments.action: LookKeys.of(
            moments.frames, run.is_seen, looks.textures[run.states], looks.tints[run.states]
        )
        for moments, run in runs.items()
    }
    keys[None] = LookKeys(np.zeros(1), looks.textures[:1], np.zeros(1), looks.tints[:1])
    return keys
