"""Finds the texts that people read, in the source and in what the add-on has registered."""

import ast
import functools
import importlib
import re

import bpy

from rigport.core.json.lenient import Slip
from rigport.formats.skelform.document import IK_CHOICES
from rigport.operators import registration, sidebar, table
from rigport.operators.sidebar import clips, ik
from rigport.scene.skelform import records
from support.blender import ROOT

# Which arguments of a call are English texts that are translated later, by position or name.
TEMPLATES = {
    "tr": (0,),
    "translatable": (0,),
    "Cause": (0, 1),
    "_Gap": (2, 3),
    "require_at_most": (2,),
    "at_most": (1,),
    "index": (1,),
    "of_object": (1,),
}
# Which are shown as they are, so they must be translated already.
SHOWN = {
    "RigportError": (1,),
    "Place": (1, "within"),
    "Finding": (2,),
    "warn": (1,),
    "warn_of": (2, "detail"),
    "breaks_game": (1,),
    "error": (0,),
    "expected": (0,),
    "report": (1,),
    "remember": (0,),
    "notice": (1,),
    "poll_message_set": (0,),
}
DRAWN = ("text", "heading", "confirm_text", "title", "description")
OBJECT_KINDS = "mesh armature curve curves surface meta font volume pointcloud gpencil greasepencil empty"


@functools.cache
def sources():
    """Each module's name and tree, but for the command line's, which stay English."""
    layers = ("core", "formats", "scene", "importers", "exporters", "editing", "operators")
    paths = [path.relative_to(ROOT) for layer in layers for path in sorted((ROOT / layer).rglob("*.py"))]
    return {
        ".".join(("rigport", *path.with_suffix("").parts)).removesuffix(".__init__"): _parsed(ROOT / path)
        for path in paths
        if not {"cli", "translations"} & set(path.parts)
    }


def _parsed(path):
    tree = ast.parse(path.read_text("utf-8"))
    tree.parent = None
    for node in ast.walk(tree):
        for child in ast.iter_child_nodes(node):
            child.parent = node
    return tree


def ancestors(node):
    while node := node.parent:
        yield node


def _name_of(call):
    return getattr(call.func, "attr", None) or getattr(call.func, "id", "")


@functools.cache
def _calls():
    trees = sources().items()
    return [(module, node) for module, tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)]


def _arguments(call, wanted):
    given = dict(enumerate(call.args)) | {each.arg: each.value for each in call.keywords}
    return [given[key] for key in wanted if key in given]


def _function_of(node):
    return next((each for each in ancestors(node) if isinstance(each, ast.FunctionDef)), None)


def literals(node):
    """The strings and f-strings that an expression is made of, also by way of local variables."""
    match node:
        case ast.Constant(value=str()) | ast.JoinedStr():
            return [node]
        case ast.IfExp():
            return literals(node.body) + literals(node.orelse)
        case ast.BoolOp():
            return [each for value in node.values for each in literals(value)]
        case ast.BinOp():
            return literals(node.left) + literals(node.right)
        case ast.Name() if function := _function_of(node):
            return [each for value in _assigned(node, function) for each in literals(value)]
    return []


def _assigned(name, function):
    for each in ast.walk(function):
        if isinstance(each, ast.Assign) and each.end_lineno < name.lineno:
            yield from (each.value for target in each.targets if getattr(target, "id", "") == name.id)


def wording(node):
    """A literal's text, with braces for the values of an f-string."""
    parts = node.values if isinstance(node, ast.JoinedStr) else [node]
    return "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in parts)


def has_words(text):
    return bool(re.search("[A-Za-z]{2}", re.sub("{.*?}", "", text)))


def _templates_in(module, node):
    if _function_of(node):
        return [each.value for each in literals(node) if isinstance(each, ast.Constant)]
    return [eval(ast.unparse(node), vars(importlib.import_module(module)))]


def messages():
    """Each text that goes through `tr`, with a module that has it."""
    found = dict.fromkeys([*OBJECT_KINDS.split(), *(each.files.label for each in table.FORMATS)], "rigport")
    found |= {slip.value: Slip.__module__ for slip in Slip}
    for module, call in _calls():
        for argument in _arguments(call, TEMPLATES.get(_name_of(call), ())):
            found |= {text: module for text in _templates_in(module, argument) if has_words(text)}
    return found


def interface():
    """Each text that Blender translates as it draws."""
    found = [text for each in registration._classes() for text in _texts_of_class(each)]
    for owner, name, _ in sidebar.PROPERTIES:
        found += _texts_of_property(owner.bl_rna.properties[name])
    for module, call in _calls():
        wanted = (0,) if _name_of(call).startswith("pgettext") else DRAWN
        if _name_of(call) == "Property":
            wanted = (2, "description")
        if module.startswith("rigport.operators") or _name_of(call) == "Property":
            nodes = [each for argument in _arguments(call, wanted) for each in literals(argument)]
            found += [each.value for each in nodes if isinstance(each, ast.Constant)]
    found += [*_labels_in_loops(), *_menu_entries(), *_texts_in_tables()]
    return [text for text in dict.fromkeys(found) if text and has_words(text)]


def _texts_of_class(kind):
    if issubclass(kind, bpy.types.Operator):
        group, name = kind.bl_idname.split(".")
        rna = getattr(getattr(bpy.ops, group), name).get_rna_type()
        yield from (rna.name, rna.description)
    else:
        rna = kind.bl_rna
        yield from (getattr(kind, name, "") for name in ("bl_label", "bl_description"))
    own = {name for each in kind.__mro__ for name in vars(each).get("__annotations__", ())}
    for each in rna.properties:
        if each.identifier in own:
            yield from _texts_of_property(each)


def _texts_of_property(rna):
    items = rna.enum_items if rna.type == "ENUM" else ()
    name = rna.name if rna.name != rna.identifier else ""
    return [name, rna.description, *(text for item in items for text in (item.name, item.description))]


def _labels_in_loops():
    """From rows of the kind `for name, label in ((NAME, "Label"), ...)`."""
    for node in (node for tree in sources().values() for node in ast.walk(tree)):
        is_table = isinstance(node, ast.For) and isinstance(node.iter, ast.Tuple)
        if is_table and ast.unparse(node.target).endswith(", label)"):
            yield from (row.elts[-1].value for row in node.iter.elts)


def _menu_entries():
    yield from (f"{each.files.label} ({each.files.extensions[0]})" for each in table.FORMATS)


def _texts_in_tables():
    yield from (*ik._PHYSICS_LABELS, *records._IK_DESCRIPTIONS.values(), clips._KEEP_FRAMES, "(none)")
    yield from (choice for choices in IK_CHOICES.values() for choice in choices)


def bypassing():
    """Each literal that is shown without a way to be translated, with its module."""
    for module, call in _calls():
        shown = _arguments(call, SHOWN.get(_name_of(call), ()))
        nodes = [each for argument in shown for each in literals(argument)]
        later = _arguments(call, (*DRAWN, *TEMPLATES.get(_name_of(call), ()))) if _function_of(call) else ()
        nodes += [
            each for argument in later for each in literals(argument) if isinstance(each, ast.JoinedStr)
        ]
        yield from ((module, node) for node in nodes if has_words(wording(node)))


def sentences():
    """Each literal of three words or more in a row, with its module, whatever it is used for."""
    for module, tree in sources().items():
        for node in ast.walk(tree):
            is_literal = isinstance(node, ast.JoinedStr | ast.Constant) and literals(node)
            is_whole = is_literal and not isinstance(node.parent, ast.Expr | ast.JoinedStr | ast.Assert)
            if is_whole and re.search("[a-z]+ [a-z]+ [a-z]+", wording(node)):
                yield module, node
