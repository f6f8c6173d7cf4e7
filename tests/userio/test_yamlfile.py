import contextlib

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from _userio.errors import InputError
from _userio.yamlfile import load_yaml


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("yaml") / "job.yaml"

    def load(content, encoding="utf-8"):
        path.write_bytes(content.encode(encoding))
        return load_yaml(path)

    return load


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        *((word, word) for word in ("10:00", "001", "no", "on", "2020-01-31", "0x10", "1_000", ".inf", "=")),
        *(("1e-4", 1e-4), ("-3", -3), (".5", 0.5), ("'3'", "3"), ("!!str 3", "3"), ("TRUE", True), ("", None)),
    ],
)
def test_a_scalar_means_what_it_looks_like(load, typed, value):
    loaded = load(f"key: {typed}\n").data["key"]
    assert (loaded, type(loaded)) == (value, type(value))


def test_values_know_their_line_and_spelling(load):
    document = load("# a job\r\nname: x\r\ncommand:\r\n  - run\r\n  - 1.10\r\n", "utf-16")
    assert document.data == {"name": "x", "command": ["run", 1.1]}
    assert document.text("command", 1) == "1.10"
    assert document.where("command", 1).endswith("job.yaml, line 5")
    assert document.where("command", 7, "absent").endswith("line 3")
    with pytest.raises(InputError, match="line 3: give a single value"):
        document.text("command")


def test_merges_agree_with_pyyaml(load):
    content = "a: &a {x: 1, y: 2}\nb: &b {y: 3, z: 4}\nc:\n  <<: [*a, *b]\n  x: 5\n"
    assert load(content).data == yaml.safe_load(content)


def test_pasted_text_loads(load):
    assert load("```yaml\na:\xa0 1\nb:\t2\t# two\nc: 'x\ty'\n```\n").data == {"a": 1, "b": 2, "c": "x\ty"}


ALIAS_BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{k}: &a{k} [*a{k - 1}, *a{k - 1}]\n" for k in range(1, 40))
MERGE_BOMB = "a0: &a0 {}\n" + "".join(f"a{k}: &a{k} {{<<: [*a{k - 1}, *a{k - 1}]}}\n" for k in range(1, 40))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a: 1\nb: 2\na: 3\n", "line 3: 'a' was already given on line 1"),
        pytest.param(ALIAS_BOMB, "aliases expanded", id="alias bomb"),
        pytest.param(MERGE_BOMB, "aliases expanded", id="merge bomb"),
        ("&a [*a]", "aliases expanded"),
        pytest.param("[" * 100_000, "nested more than", id="deep"),
        ("a: !!python/object/apply:os.getcwd []", "tags such as"),
        ("a: 1\n---\na: 2\n", "line 3: a second YAML document"),
        ("a:\n\tb: 1\n", "line 2.*not tabs"),
        ("a: {{ name }}", "a key must be a name"),
        ("a: 1\nb: \x07", "line 2.*control character"),
        ('a: "\\UFFFFFFFF"', "out of range"),
    ],
)
def test_refusals_name_the_cause(load, content, message):
    with pytest.raises(InputError, match=message):
        load(content)


PIECES = [*"[]{}:,-?!|>'\"#%\\\n\t ", ": ", "- ", "&a ", "*a", "<<: ", "---\n", "key", "1", "\\x", "%YAML "]


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=20).map("".join))
def test_any_text_loads_or_is_refused(load, content):
    with contextlib.suppress(InputError):
        load(content)
