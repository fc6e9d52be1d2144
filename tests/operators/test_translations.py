"""Every text has its translations. What fails here lists lines to add to operators/translations/."""

import ast
import re
import threading
from string import Formatter

import bpy
import pytest

import rigport
from rigport.core.reporting.language import in_english, tr
from rigport.core.reporting.report import Finding, Place, Report, RigportError, Severity
from rigport.core.reporting.summary import grouped
from rigport.operators import registration, translations
from rigport.operators.sidebar.base import wrapped_lines
from support import blender, texts

JSON_PATHS = {"sprites.{}", "version", "format_version"}
NOT_MESSAGES = {
    "Expecting property name",  # From Python's JSON parser.
    "Rigport's report of an unexpected failure",  # For whoever gets the report.
    "The game to check the files for",  # Only the command line has it.
    "no Blender",
    "texture == {} and not unseen",  # Drivers.
    "{} and not outranked",
}
SPROUT = blender.EXAMPLES / "skelform/sprout.skf"
EXAMPLES = {
    "skelform": SPROUT,
    "forge": blender.EXAMPLES / "forge/assets/rigport/armatures/block/windmill.json",
    "rigsheet": blender.EXAMPLES / "rigsheet/knight.rig.json",
    "bbmodel": blender.EXAMPLES / "blockbench/heron.bbmodel",
}


@pytest.fixture(params=translations.LANGUAGES)
def catalogs(request):
    return translations.LANGUAGES[request.param]


class StandIn:
    """For `bpy.app.translations` in the bpy module, which is built without languages."""

    def __init__(self, locale):
        self.locale, self.catalogs = locale, {}

    def register(self, name, catalogs):
        self.catalogs[name] = catalogs[self.locale]

    def unregister(self, name):
        del self.catalogs[name]

    def pgettext_rpt(self, english, context):
        assert threading.current_thread() is threading.main_thread()
        (catalog,) = self.catalogs.values()
        return catalog.get((context, english), english)


@pytest.fixture(params=translations.LANGUAGES)
def spoken(request):
    """The messages of the language that Blender is set to meanwhile."""
    view = bpy.context.preferences.view
    rigport.unregister()
    with pytest.MonkeyPatch.context() as patch:
        if bpy.app.build_options.international:
            patch.setattr(view, "language", request.param)
            patch.setattr(view, "use_translate_reports", True)
        else:
            patch.setattr(translations, "translations", StandIn(request.param))
        rigport.register()
        yield translations.LANGUAGES[request.param].MESSAGES
        rigport.unregister()
    rigport.register()


def assert_none(lines):
    if lines := list(lines):
        pytest.fail("\n" + "\n".join(lines), pytrace=False)


def test_every_text_is_translated(catalogs):
    wanted = {text: "interface" for text in texts.interface() if text not in catalogs.INTERFACE}
    for text, module in texts.messages().items():
        if text not in catalogs.MESSAGES:
            wanted[text] = "formats" if module.startswith(("rigport.core", "rigport.formats")) else "messages"
    assert_none(f'{text!r}: "",  # {file}.py' for text, file in wanted.items())


def test_every_translation_is_used(catalogs):
    unused = catalogs.INTERFACE.keys() - texts.interface(), catalogs.MESSAGES.keys() - texts.messages().keys()
    assert_none(repr(text) for each in unused for text in sorted(each))


def placeholders(template):
    fields = [each[1:] for each in Formatter().parse(template) if each[1] is not None]
    assert len({bool(name) for name, *_ in fields}) < 2, f"only some are numbered: {template}"
    return {(name or str(number), *rest) for number, (name, *rest) in enumerate(fields)}


def test_a_translation_has_the_placeholders_of_its_text(catalogs):
    pairs = [*catalogs.INTERFACE.items(), *catalogs.MESSAGES.items()]
    assert_none(
        repr(english) for english, text in pairs if not text or placeholders(english) != placeholders(text)
    )


def test_no_letter_follows_a_quoted_name(catalogs):
    """Findings are grouped by leaving such names out, and a quote before a letter is an apostrophe."""
    assert_none(text for text in catalogs.MESSAGES.values() if re.search(r"!r}\w", text))


def located(found):
    return (f"{module}:{node.lineno}: {texts.wording(node)}" for module, node in found)


def test_no_message_bypasses_tr():
    assert_none(located(each for each in texts.bypassing() if texts.wording(each[1]) not in JSON_PATHS))


def test_no_sentence_is_overlooked():
    known = "\n".join([*texts.messages(), *texts.interface(), *NOT_MESSAGES])

    def is_known(node):
        return all(part in known for part in texts.wording(node).split("{}"))

    assert_none(located(each for each in texts.sentences() if not is_known(each[1])))


def test_nothing_is_translated_on_import():
    """It would stay in the language of that moment."""
    assert_none(
        f"{module}:{node.lineno}"
        for module, tree in texts.sources().items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tr"
        if not any(isinstance(each, ast.FunctionDef | ast.Lambda) for each in texts.ancestors(node))
    )


def test_an_import_error_is_translated(spoken, tmp_path):
    path = tmp_path / "a list {}.skf"
    path.write_bytes(b"PK\3\4")
    with pytest.raises(RuntimeError) as raised:
        blender.load("skelform", path)
    assert f"{path}: {spoken['this is not a zip archive, or it is cut short']}" in str(raised.value)


def add_stray_mesh(rig, name):
    bpy.ops.mesh.primitive_plane_add()
    bpy.context.object.name = name
    bpy.context.view_layer.objects.active = rig


@pytest.mark.parametrize("name", ["mesh", "Рука {0} 手"])
def test_an_export_warning_is_translated_and_names_are_not(spoken, tmp_path, name):
    add_stray_mesh(blender.load("skelform", SPROUT), name)
    with blender.warnings() as found:
        blender.save("skelform", tmp_path)
    reason, advice = "left out, as it is not on the rig", "parent it to the rig or a bone, or hide it"
    assert found == [f"{spoken['mesh']} {name}: {spoken[reason]}; {spoken[advice]}"]


@pytest.mark.parametrize("kind", EXAMPLES)
def test_files_and_names_are_the_same_in_every_language(spoken, tmp_path, kind):
    def converted(folder):
        blender.clear()
        blender.load(kind, EXAMPLES[kind])
        blender.save(kind, folder)
        files = {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
        return files, sorted(each.name for each in bpy.data.user_map())

    with in_english():
        english = converted(tmp_path / "english")
    assert converted(tmp_path / "other") == english


def test_a_check_in_a_thread_is_translated(spoken):
    english = "this PNG image is damaged: its pixels cannot be decoded"

    def check():
        raise RigportError(Place("a.png"), tr(english))

    report = Report()
    report.meanwhile(check)
    with pytest.raises(RigportError, match=f"a.png: {spoken[english]}"):
        report.wait()


def test_findings_that_differ_in_a_name_are_grouped(spoken):
    messages = [tr("no bone is called {!r}, so its keys are left out", name) for name in ("Arm", "Leg")]
    assert len(grouped(Finding(Severity.WARNING, Place(), each) for each in messages)) == 1


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_the_command_line_stays_english(spoken, tmp_path, capsys, flags):
    (tmp_path / "bad.skf").write_bytes(b"PK\3\4")
    assert registration._run_command(["check", str(tmp_path / "bad.skf"), *flags]) == 1
    assert "this is not a zip archive" in "".join(capsys.readouterr())
    assert tr("a list") == spoken["a list"]


def test_the_command_lines_own_process_stays_english(spoken, tmp_path, capsys):
    """Files are written there, and not by the workers."""
    (tmp_path / "sprout.skf").write_bytes(b"mine")
    registration._run_command(["convert", str(SPROUT), "-o", str(tmp_path), "--to", "skelform"])
    assert "already exists; pass --overwrite" in "".join(capsys.readouterr())


def test_chinese_is_wrapped_by_its_width():
    lines = wrapped_lines(bpy.context, "骨" * 100)
    assert "".join(lines) == "骨" * 100
    assert len(lines[0]) * 2 == len(wrapped_lines(bpy.context, "b" * 100)[0])
