"""Molang: what it gives, what it refuses, and that no text can do worse than be refused."""

import math
import random

import numpy as np
import pytest

from rigport.formats.blockbench.molang import Molang

TIMES = np.array([0.0, 0.25, 2.0])


def value(text, seconds=0.5):
    formula = Molang(text)
    assert formula.fault == ""
    return formula.values(np.array([seconds]))[0]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("1 + 2 * 3 - 4 / 8", 6.5),
        ("10 - 4 - 3", 3),
        ("-(1 + 2) * -2", 6),
        ("Math.SIN(Q.anim_time * 60) * 4", 2),
        ("math.cos(query.life_time * 360)", -1),
        ("math.atan2(1, 1)", 45),
        ("math.clamp(7, 0, 3) + math.lerp(2, 4, 0.25)", 5.5),
        ("math.mod(7, 4) + math.floor(-0.5) + math.pi", 2 + math.pi),
        ("1 / 0 + 3", 3),
        ("math.sqrt(-1)", 0),
        ("2 > 1 && !0 ? 5 : 6", 5),
        ("0 ? 1 : 0 ? 2 : 3", 3),
        ("1 == 2 || 2 <= 1", 0),
        ("v.a = 3; t.b = v.a * 2; return t.b + 1;", 7),
        ("v.unset ?? 4", 4),
        ("1.5f + .5", 2),
        ("query.ground_speed * 9 + 1", 1),
    ],
)
def test_a_formula_gives_what_the_editor_shows(text, wanted):
    assert value(text) == pytest.approx(wanted)
    assert value((-Molang(text)).spelt()) == pytest.approx(-wanted)


def test_what_only_the_game_knows_is_named():
    formula = Molang("v.own = 1; return q.anim_time * q.ground_speed + v.own + v.theirs + math.random(0, 1);")
    assert formula.game_state == {"query.ground_speed", "variable.theirs", "math.random"}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("1 +", "ends too soon"),
        ("__import__('os').getcwd()", "no function"),
        ("math.sine(1)", "no function"),
        ("1 ** 2", "not expected"),
        ("(" * 60 + "1" + ")" * 60, "levels deep"),
        ("-" * 5000 + "1", "levels deep"),
        ("1+" * 6000 + "1", "longer than"),
    ],
)
def test_a_bad_formula_says_why_and_gives_nothing(text, said):
    formula = Molang(text)
    assert said in formula.fault
    assert not formula.values(TIMES).any()


WORDS = """
    ( ) ( ) + - * / ! ? : ?? ; , = == < >= && || -> [ ] { } . ' \\ \0 é
    0 1 2.5 1e308 1e999 .5f return true 'text' q.anim_time v.a t.b c.other query.is_on(
    math.sin( math.pow( math.clamp( math.ln( math.random( math.mod( math.pi loop( __class__
"""


@pytest.mark.parametrize("seed", range(4))
def test_any_text_gives_numbers_or_a_reason(seed):
    chance, readable = random.Random(seed), 0
    for _ in range(5000):
        text = chance.choice(("", " ")).join(chance.choices(WORDS.split(), k=chance.randint(1, 9)))
        formula = Molang(text)
        values = formula.values(TIMES)
        assert values.shape == TIMES.shape and np.isfinite(values).all(), text
        readable += not formula.fault
    assert 100 < readable < 4900


def random_formula(chance, depth):
    """Its text, and its value at half a second."""
    if depth == 0:
        number = round(chance.uniform(0, 9), 2)
        return chance.choice([(str(number), number), ("q.anim_time", 0.5)])
    (a, first), (b, second) = (random_formula(chance, chance.randrange(depth)) for _ in range(2))
    return chance.choice(
        [
            (f"({a} + {b})", first + second),
            (f"({a} - {b})", first - second),
            (f"{a} * {b}", first * second),
            (f"({a} / ({b}))", first / second if second else 0),
            (f"-{a}", -first),
            (f"math.cos({a})", math.cos(math.radians(first))),
            (f"math.max({a}, {b})", max(first, second)),
            (f"({a} > 4.001 ? {b} : 1)", second if first > 4.001 else 1),
        ]
    )


def test_random_formulas_agree_with_plain_arithmetic():
    chance = random.Random(0)
    for _ in range(1000):
        text, wanted = random_formula(chance, 4)
        assert value(text) == pytest.approx(wanted), text
        assert value((-Molang(text)).spelt()) == pytest.approx(-wanted), text
