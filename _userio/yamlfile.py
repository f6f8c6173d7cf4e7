"""The one YAML loader: plain values with none of YAML 1.1's surprises, each traceable to its line."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from _userio.errors import InputError
from _userio.text import is_fence, read_text

MAX_BYTES = 1 << 20
MAX_DEPTH = 50
MAX_VALUES = 200_000

Key = str | int

_CONSTANTS = {"": None, "~": None, "null": None, "true": True, "false": False}
# A leading zero marks a name such as 001, not a number.
_INTEGER = re.compile(r"[-+]?(0|[1-9][0-9]{0,99})")
_REAL = re.compile(r"[-+]?((0|[1-9][0-9]{0,99})(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_LEAD = re.compile(r"^[ \xa0-]*+(?:[\w.-]+:[ \xa0]+)?")
_BLANK_REST = re.compile(r"[ \t]{0,200}[\n#]")
_PLAIN = "?plain"
_STANDARD_TAG = "tag:yaml.org,2002:"


@dataclass(frozen=True)
class YamlDocument:
    """`data` holds dicts with text keys, lists, text, numbers, booleans and None. An empty file gives None."""

    path: Path
    data: Any
    _lines: dict[tuple[Key, ...], int]
    _typed: dict[tuple[Key, ...], str]

    def where(self, *keys: Key) -> str:
        """The file and line of the value at `keys`, or of its nearest parent if there is no such value."""
        while keys and keys not in self._lines:
            keys = keys[:-1]
        return f"{self.path}, line {self._lines.get(keys, 1)}"

    def text(self, *keys: Key) -> str:
        """The scalar at `keys` as it was typed: 1.10 stays "1.10"."""
        if keys not in self._typed:
            raise InputError(f"{self.where(*keys)}: give a single value here.")
        return self._typed[keys]


def load_yaml(path: Path | str) -> YamlDocument:
    """Only true, false, null and decimal numbers are typed: 10:00, 001, no and dates stay text; 1e-4 is a number."""
    path = Path(path)
    content = "\n".join(map(_as_meant, read_text(path, limit=MAX_BYTES).split("\n")))
    try:
        documents = [node for node in yaml.compose_all(content, _Composer) if node.value != ""]
    except yaml.MarkedYAMLError as problem:
        mark = problem.problem_mark or problem.context_mark
        line = mark.line + 1 if mark else 1
        cure = " Indent and separate with spaces, not tabs." if "'\\t'" in str(problem.problem) else ""
        raise InputError(f"{path}, line {line}: not valid YAML: {problem.problem}.{cure}") from None
    except yaml.reader.ReaderError as problem:
        line = content.count("\n", 0, problem.position) + 1
        raise InputError(f"{path}, line {line}: remove the control character {problem.character:#04x}.") from None
    except (ValueError, OverflowError):
        raise InputError(f"{path}: not valid YAML: a number or a backslash escape is out of range.") from None
    builder = _Builder(path)
    if len(documents) > 1:
        raise builder.error(documents[1], "a second YAML document starts here. Keep one in a file.")
    data = builder.build(documents[0], ()) if documents else None
    return YamlDocument(path, data, builder.lines, builder.typed)


def _as_meant(line: str) -> str:
    """A line without what copying from a web page adds: a code fence, or no-break spaces as indent or after a key."""
    if is_fence(line):
        return ""
    return _LEAD.sub(lambda lead: lead[0].replace("\xa0", " "), line) if "\xa0" in line else line


class _Composer(yaml.BaseLoader):
    """Builds nodes and never objects, leaving the meaning of unquoted scalars to us."""

    depth = 0

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        return _PLAIN if kind is yaml.ScalarNode and implicit[0] else super().resolve(kind, value, implicit)

    def peek(self, index: int = 0) -> str:
        """YAML allows a tab wherever a space separates, but PyYAML does not. Indenting with tabs stays an error."""
        character = super().peek(index)
        if character != "\t":
            return character
        position = self.pointer + index
        before = self.buffer[max(0, position - 200) : position].rpartition("\n")[2]
        return " " if before.strip() or _BLANK_REST.match(self.buffer, position) else character

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            too_deep = f"nested more than {MAX_DEPTH} levels deep"
            raise yaml.MarkedYAMLError(problem=too_deep, problem_mark=self.get_mark())
        node = super().compose_node(parent, index)
        self.depth -= 1
        return node


class _Builder:
    """Turns nodes into values, counting as it goes, since aliases can make a few lines stand for billions."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.lines: dict[tuple[Key, ...], int] = {}
        self.typed: dict[tuple[Key, ...], str] = {}
        self.visited = 0

    def error(self, node: yaml.Node, message: str) -> InputError:
        return InputError(f"{self.path}, line {node.start_mark.line + 1}: {message}")

    def visit(self, node: yaml.Node, depth: int) -> None:
        self.visited += 1
        if self.visited > MAX_VALUES or depth > MAX_DEPTH:
            raise self.error(
                node, f"with its aliases expanded, this passes {MAX_VALUES:,} values or {MAX_DEPTH} levels."
            )
        if node.tag != _PLAIN and node.tag.removeprefix(_STANDARD_TAG) not in ("str", "seq", "map"):
            raise self.error(
                node, f"tags such as '{node.tag}' are not supported. Put text that starts with ! in quotes."
            )

    def build(self, node: yaml.Node, keys: tuple[Key, ...]) -> Any:
        self.visit(node, len(keys))
        self.lines.setdefault(keys, node.start_mark.line + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*keys, index)) for index, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            mapping = {}
            for name, (key, value) in self.entries(node, len(keys)).items():
                self.lines[*keys, name] = key.start_mark.line + 1
                mapping[name] = self.build(value, (*keys, name))
            return mapping
        self.typed[keys] = node.value
        return _plain_value(node.value) if node.tag == _PLAIN else node.value

    def entries(self, node: yaml.Node, depth: int) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        """A mapping's key and value nodes by name, with those that it takes over through `<<`."""
        if not isinstance(node, yaml.MappingNode):
            raise self.error(node, "only a mapping can be merged with <<.")
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key, value in node.value:
            self.visit(key, depth)
            if not isinstance(key, yaml.ScalarNode):
                raise self.error(key, "a key must be a name. Put text that starts with { or [ in quotes.")
            if key.value == "<<" and key.tag == _PLAIN:
                for parent in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    self.visit(parent, depth)
                    merged = self.entries(parent, depth + 1) | merged
            elif key.value in own:
                first = own[key.value][0].start_mark.line + 1
                raise self.error(key, f"'{key.value}' was already given on line {first}. Keep one of them.")
            else:
                own[key.value] = key, value
        return merged | own


def _plain_value(text: str) -> Any:
    if text.lower() in _CONSTANTS:
        return _CONSTANTS[text.lower()]
    if _INTEGER.fullmatch(text):
        return int(text)
    return float(text) if _REAL.fullmatch(text) else text
