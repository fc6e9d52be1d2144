"""The reader of JSON as people type it."""

import json
import re
import time

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigport.core.json import lenient
from rigport.core.json.jsonfile import JsonReader, write_json
from rigport.core.json.lenient import Slip, SlipAt
from rigport.core.reporting.report import Report, RigportError
from support import files, strategies


@pytest.mark.parametrize(
    ("text", "value", "slip"),
    [
        ("[1 // one\n]", [1], Slip.COMMENT),
        ("[1 // one\r]", [1], Slip.COMMENT),
        ("[# it's\n1]", [1], Slip.COMMENT),
        ('[1, /* ", ] */ 2]', [1, 2], Slip.COMMENT),
        ("[1, ]", [1], Slip.TRAILING_COMMA),
        ('{"a": ",}",}', {"a": ",}"}, Slip.TRAILING_COMMA),
        (r"""['it\'s "so" // \\']""", ['it\'s "so" // \\'], Slip.QUOTES),
        (r'["it\'s"]', ["it's"], Slip.QUOTES),
        ("{a: 1}", {"a": 1}, Slip.QUOTES),
        ("{0.50 : 1}", {"0.50": 1}, Slip.QUOTES),
        ("{null: 1}", {"null": 1}, Slip.QUOTES),
        ("[nearest]", ["nearest"], Slip.QUOTES),
        ("[.5]", [0.5], Slip.NUMBER),
        ("[1f]", [1], Slip.NUMBER),
        ("[+2.]", [2], Slip.NUMBER),
        ("[010]", [10], Slip.NUMBER),
        ("[True]", [True], Slip.NUMBER),
        ("[1,\u00a02]", [1, 2], Slip.SPACE),
        ('["a\tb"]', ["a\tb"], Slip.CONTROL_CHARACTER),
    ],
)
def test_a_slip_keeps_its_meaning_and_is_noted_with_its_line(text, value, slip):
    assert lenient.parse("\n\n" + text, "f") == (value, [SlipAt(slip, 3)])


def test_a_comment_hides_neither_a_trailing_comma_nor_a_name():
    assert lenient.parse("{1 /* a */ : 2, // b\n}", "f")[0] == {"1": 2}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1, column 1: expected a value, but the file ends"),
        ("/* long */ {'a': 1\n b: 2}", "line 2, column 2: expected a comma or a closing bracket"),
        ("{a: .5, b 2}", "line 1, column 11: expected ':', but found '2}'"),
        ("[1,, 2]", "line 1, column 4: expected a value"),
        ("{[]: 2}", "line 1, column 2: expected a name"),
        ("{}\n{}", "line 2, column 1: expected the end of the file"),
        ('[\n"abc', "line 2, column 1: the file ends inside quotes"),
        ("[1 /* abc", "line 1, column 4: this comment is never closed"),
        (r"[1, 'res\knight.png']", r"line 1, column 5: a backslash in text must be written as \\"),
        ("[\0]", r"line 1, column 2: expected a value, but found '\x00]'"),
        ("[" * 100_000, "line 1, column 401: nested beyond the limit of 400 levels"),
    ],
    ids=lambda value: value[:20],
)
def test_a_fault_is_named_at_its_place_in_the_file_as_it_was_typed(text, message):
    with pytest.raises(RigportError, match=re.escape(f"f: {message}")):
        lenient.parse(text, "f")


@settings(max_examples=200)
@given(strategies.json_values, st.sampled_from([None, 1]), st.booleans())
def test_strict_json_means_what_it_does_to_the_standard_parser(value, indent, as_ascii):
    assert lenient.parse(json.dumps(value, indent=indent, ensure_ascii=as_ascii), "f") == (value, [])


@settings(max_examples=100)
@given(strategies.json_values)
def test_what_is_written_is_strict_json_with_the_same_meaning(value):
    assert json.loads(write_json([value] * 9)) == [value] * 9


PIECES = [*"{}[]:,\"'\\/#*\n -+.019ef", "true", "NaN", "/*", "*/", "//", "\\u", "d800", "\u00a0", "\ufeff"]


@settings(max_examples=500)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_whatever_is_not_strict_json_is_noted_or_refused_with_its_line(text):
    text = f"[{text}]"
    try:
        json.loads(text)
        is_strict = True
    except ValueError:
        is_strict = False
    try:
        assert is_strict == (lenient.parse(text, "f")[1] == [])
    except RigportError as error:
        assert not is_strict
        assert error.place.within.startswith("line ")


def test_strict_json_goes_to_the_standard_parser_alone(monkeypatch):
    monkeypatch.delattr(lenient, "parse")
    assert JsonReader(Report()).read(json.dumps(files.puppet()).encode(), "f").value == files.puppet()


def test_brackets_in_text_do_not_make_a_large_file_seem_cut_short():
    assert lenient.parse("// {[\n['{{', " + "0, " * 200_000 + "]", "f")[0] == ["{{"] + [0] * 200_000


def many_keys(count):
    return '{"keys": [\n' + ",\n".join([json.dumps(files.key(1, 2, "Rotation", 0.5))] * count) + "]}"


SLOW_TO_REFUSE = {
    "cut short": lambda: many_keys(100_000)[:-2],
    "cut short, with a comment": lambda: "// keys\n" + many_keys(100_000)[:-50],
    "cut short, in single quotes": lambda: many_keys(100_000).replace('"', "'")[:-2],
    "a late fault": lambda: "// keys\n" + many_keys(50_000)[:-2] + " 1]}",
    "an early quote missing": lambda: many_keys(100_000).replace('"frame"', '"frame', 1),
    "comments never closed": lambda: "[" + "/* " * 500_000,
    "quotes never closed": lambda: '["' + '\\"' * 500_000,
    "spaces after a comma": lambda: "[1," + " " * 500_000,
    "a long word of digits": lambda: "[" + "1" * 500_000 + "x}",
}


@pytest.mark.parametrize("case", SLOW_TO_REFUSE)
def test_a_large_broken_file_is_refused_within_two_seconds(case):
    data, start = SLOW_TO_REFUSE[case]().encode(), time.process_time()
    with pytest.raises(RigportError, match=r"f: line \d+"):
        JsonReader(Report()).read(data, "f")
    assert time.process_time() - start < 2


@pytest.mark.parametrize("start", ["", "// Not strict.\n"])
def test_a_name_that_is_typed_twice_gets_a_warning_at_its_place(start):
    text, report = start + '{"a": [{"arm": 1, "leg": 2, "arm": 3}], "same": 4, "same": 4}', Report()
    assert JsonReader(report).read(text.encode(), "f").value == {"a": [{"arm": 3, "leg": 2}], "same": 4}
    assert list(map(str, report.findings)) == [
        "f: a[0].arm: this name is given twice, and only the last counts"
    ]
