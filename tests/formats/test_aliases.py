"""Scripts that were written against `rigport.formats` in 0.1.0 and 0.2.0 go on working.

`released_names.txt` lists each module of those releases, and below it the public names that it defined,
with the members of classes and the parameters of functions. It is never made again.
"""

import dataclasses
import importlib
import inspect
import subprocess
import sys

import pytest

from rigport.formats import aliases
from support.blender import ROOT


def released_names():
    modules = {}
    for line in (ROOT / "tests/fixtures/released_names.txt").read_text("utf-8").splitlines():
        if line.startswith(" "):
            modules[next(reversed(modules))].append(line.strip())
        else:
            modules[line] = []
    return modules


RELEASED = released_names()


def is_still_there(module, entry):
    path, _, listed = entry.removesuffix(")").partition("(")
    *classes, name = path.split(".")
    owner = getattr(module, classes[0], None) if classes else module
    if not hasattr(owner, name):
        fields = dataclasses.fields(owner) if dataclasses.is_dataclass(owner) else ()
        return name in [field.name for field in fields] or name in getattr(owner, "__annotations__", {})
    found = getattr(owner, name)
    if not listed or not callable(found):
        return True
    old = [each for each in listed.split(", ") if each not in ("self", "cls")]
    new = [each for each in inspect.signature(found).parameters.values() if each.name != "self"]
    required = [each.name for each in new if each.default is each.empty and each.kind < each.VAR_POSITIONAL]
    named = [each.name for each in new if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return named[: len(old)] == old and set(required) <= set(old)


@pytest.mark.parametrize("path", RELEASED)
def test_a_released_module_has_all_of_its_names(path):
    module = importlib.import_module(path)
    assert [entry for entry in RELEASED[path] if not is_still_there(module, entry)] == []


def test_each_alias_is_for_something_that_was_released():
    for old in aliases.ALIASES:
        path, _, name = old.partition(":")
        names = [entry.partition("(")[0] for entry in RELEASED[f"rigport.{path}"]]
        assert not name or name in names, old


def test_an_old_path_gives_the_very_same_module():
    from rigport.core.files import limits
    from rigport.formats import limits as by_old_path

    assert by_old_path is limits
    assert limits.__spec__.name == "rigport.core.files.limits"


def test_a_path_that_never_was_is_refused():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("rigport.formats.nothing")


def test_loading_the_add_on_again_leaves_one_finder():
    before = len(sys.meta_path)
    aliases.install()
    assert len(sys.meta_path) == before


@pytest.mark.parametrize("package", ["rigport", "extensions.rigport"])
def test_an_old_path_may_be_the_first_import_and_needs_no_blender(package):
    script = f"""
import importlib.util, sys, types
sys.modules["bpy"] = None
sys.modules["extensions"] = types.ModuleType("extensions")
spec = importlib.util.spec_from_file_location({package!r}, {str(ROOT / "__init__.py")!r})
sys.modules[{package!r}] = importlib.util.module_from_spec(spec)
from {package}.formats.jsonfile import without_collection
from {package}.formats.report import RigportError
print(without_collection.__name__, RigportError.__module__)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["gc_paused", f"{package}.core.reporting.report"]
