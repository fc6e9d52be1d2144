"""With the add-on enabled, Blender does all that it did without it.

`RIGPORT_SOAK_MINUTES=60` keeps the test going for an hour, with one seed after another from `RIGPORT_SEED`.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from itertools import count

from support import blender

STEPS = 300
MINUTES = float(os.environ.get("RIGPORT_SOAK_MINUTES", 0))
FIRST_SEED = int(os.environ.get("RIGPORT_SEED", 1))


def session(seed, mode):
    """The line that each step has printed, from a Blender that must survive them all without an error."""
    script = blender.ROOT / "tests/support/random_session.py"
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-P", script, str(seed), str(STEPS), mode, folder],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            # With that byte in freed memory, glibc makes most uses of it a crash.
            env=os.environ | {"PYTHONHASHSEED": "0", "MALLOC_PERTURB_": "165", "TMPDIR": folder},
            check=False,
            timeout=600,
        )
    before, error, after = done.stdout.partition("Traceback")
    ending = before[before.rfind("@begin") :][:200] + "\n" + before[-2000:] + error + after[:3000]
    assert "@alive" in done.stdout and not error, f"seed {seed}, {mode}:\n{ending}"
    return [line.split()[1:] for line in done.stdout.splitlines() if line.startswith("@step")]


def test_random_sessions_go_as_they_would_without_the_add_on():
    deadline = time.monotonic() + 60 * MINUTES
    rigify_was_taken = Counter()
    for seed in count(FIRST_SEED):
        without = session(seed, "off")
        assert session(seed, "on") == without, f"seed {seed}"
        for steps in (without, session(seed, "rigs")):
            assert len({digest for *_, digest in steps}) > STEPS / 5, "most steps did nothing"
            rigify_was_taken.update(was_taken for _, name, was_taken, _ in steps if name == "rigify")
        print(f"Seed {seed} is clean", flush=True)
        if time.monotonic() >= deadline:
            break
    print(f"Rigify generated {rigify_was_taken['True']} rigs in {rigify_was_taken.total()} tries")
    assert rigify_was_taken["True"] >= rigify_was_taken["False"], "Rigify refused most metarigs"


def test_rigify_generates_a_human():
    script = """
        import addon_utils
        add_on()
        addon_utils.enable("rigify", default_set=True)
        bpy.ops.object.armature_human_metarig_add()
        bpy.ops.pose.rigify_generate()
        print("@bones", len(bpy.data.objects["rig"].data.bones))
    """
    assert int(blender.python(script).partition("@bones")[2].split()[0]) > 500
