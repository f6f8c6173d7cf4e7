"""Seeded properties of the ClassAd parser and evaluator, and of the way from a job file to the program."""

import random
import re
import shlex
import subprocess
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import grid
from _userio.errors import InputError
from grid.classad.evaluate import evaluate
from grid.classad.syntax import parse_expression, quote, unparse
from tests.grid.support import ROOT

seeded = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))
words = st.text(st.characters(codec="utf-8", exclude_characters="\0\n") | st.sampled_from("\\\"'`$;#/*{}[] \r"))
SITE = {"cores": 8, "load": 0.5, "name": "North", "tags": ["MPICH", "gcc"]}


def joined(parts, operators):
    return st.builds("{} {} {}".format, parts, st.sampled_from(operators.split()), parts) | parts.map("({})".format)


numbers = st.recursive(
    st.sampled_from(["1", "2", "7", "2.5", "other.Cores", "other.LOAD", "-3"]),
    lambda inner: joined(inner, "+ - *") | inner.map("{} / 2".format),
    max_leaves=5,
)
conditions = st.recursive(
    st.builds("{} {} {}".format, numbers, st.sampled_from(["<", "<=", "==", "!=", ">", ">="]), numbers)
    | st.sampled_from(["true", "FALSE", "other.Unstated > 1", 'other.Name == "north"', 'RegExp("^N.r", other.Name)'])
    | st.sampled_from(['Member("mpich", other.Tags)', 'member("icc", other.Tags)', 'RegExp("^n", other.Name)']),
    lambda inner: (
        joined(inner, "&& ||") | inner.map("!({})".format) | st.builds("{} ? {} : {}".format, inner, inner, inner)
    ),
    max_leaves=6,
)


@settings(seeded, max_examples=200)
@given(conditions)
def test_expressions_round_trip_and_mean_what_htcondor_says(classad, text):
    def judged(source):
        return classad.ClassAd({"other": SITE, "answer": classad.ExprTree(source)}).eval("answer")

    node = parse_expression(text)
    assert parse_expression(unparse(node)) == node
    assert judged(unparse(node)) == judged(text)
    assert evaluate(node, SITE) == (judged(text) if isinstance(judged(text), bool) else None)


@seeded
@given(words)
def test_strings_round_trip(classad, text):
    assert parse_expression(quote(text)).text == text == classad.ExprTree(quote(text)).eval()


@settings(seeded, max_examples=25)
@given(st.lists(words, min_size=1, max_size=8))
@pytest.mark.filterwarnings("ignore::_userio.errors.InputWarning")
def test_any_arguments_travel_from_jdl_to_the_program(tmp_path, arguments):
    line = shlex.join(["%s\\0", *arguments])
    (tmp_path / "a.jdl").write_bytes(f'Executable = "printf"; Arguments = {quote(line)};'.encode())
    [script] = grid.render(grid.read_job(tmp_path / "a.jdl"), "slurm", tmp_path / "out")
    printed = subprocess.run([script], cwd=script.parent, capture_output=True, check=True).stdout
    assert printed.decode().split("\0")[:-1] == arguments


PIECES = re.findall(r'"[^"]*"|[\w.]+|>=|\S', (ROOT / "configs/jobs/cubes.jdl").read_text().partition("\n")[2])
SPLICES = [*'{}[]();,=!-?:"\\/*', "&&", "||", "1e999", "0", '""', '"%s"', "{}", "is", "CpuNumber", "InputSandbox"]


@pytest.mark.filterwarnings("ignore::_userio.errors.InputWarning")
def test_a_mangled_file_is_read_or_refused_but_never_crashes(tmp_path):
    generator = random.Random(0)
    read = 0
    for _ in range(1500):
        pieces = PIECES.copy()
        for _ in range(generator.randint(1, 2)):
            start = generator.randrange(len(pieces))
            pieces[start : start + generator.randint(0, 1)] = generator.choices(
                SPLICES + PIECES, k=generator.randint(0, 2)
            )
        (tmp_path / "a.jdl").write_text(" ".join(pieces))
        with suppress(InputError):
            job = grid.read_job(tmp_path / "a.jdl")
            read += 1
            assert all(unparse(parse_expression(text)) == text for text in job.requirements)
    assert 100 < read < 1400
