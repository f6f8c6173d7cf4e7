"""Declaring an option once. Flags, YAML keys, keywords and their checks all follow from a dataclass field."""

import math
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any, Self

from _userio.errors import InputError, suggestion

# Takes what a flag, a YAML file or a caller gave; returns the typed value, or raises ValueError saying what it expects.
Parser = Callable[[Any], Any]


@dataclass(frozen=True)
class Declaration:
    """What is known about an option besides its name and its default."""

    help: str
    parse: Parser
    metavar: str | None
    flag: str | None


def option(
    default: Any,
    parse: Parser,
    help: str,
    *,
    metavar: str | None = None,
    flag: str | None = None,
) -> Any:
    """A dataclass field that is an option.

    `flag` overrules the flag made from its name. One with no dashes keeps the option off the command line.
    """
    return field(default=default, metadata={"declaration": Declaration(help, parse, metavar, flag)})


@dataclass(frozen=True)
class Declared:
    """Base of the options objects: every field is parsed and checked on construction."""

    def __post_init__(self) -> None:
        for name, value in self.given().items():
            try:
                object.__setattr__(self, name, self.declarations()[name].parse(value))
            except (TypeError, ValueError) as problem:
                from gamds.core.spelling import python_door  # which reads these declarations

                with python_door():
                    raise InputError(f"{self.flag(name)} cannot be {value!r}: {problem}") from None

    @classmethod
    @cache
    def declarations(cls) -> dict[str, Declaration]:
        return {each.name: each.metadata["declaration"] for each in fields(cls)}

    @classmethod
    def flag(cls, name: str) -> str:
        return cls.declarations()[name].flag or "--" + name.replace("_", "-")

    @classmethod
    def with_flags(cls) -> list[str]:
        """The options that the command line has."""
        return [name for name in cls.declarations() if cls.flag(name).startswith("--")]

    @classmethod
    def name_of(cls, key: str) -> str | None:
        """The field that a YAML key means: its name or its flag, with hyphens or underscores."""
        wanted = "--" + key.lstrip("-").replace("_", "-")
        return next((name for name in cls.declarations() if wanted == cls.flag(name) or key == name), None)

    @classmethod
    def from_mapping(cls, values: Mapping[str, Any]) -> Self:
        named = {}
        for key, value in values.items():
            name = cls.name_of(str(key))
            if name is None:
                raise InputError(f"unknown option '{key}'. {suggestion(str(key), cls.declarations())}")
            if value is not None:
                named[name] = value
        return cls(**named)

    def given(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        pairs = ((each, getattr(self, each.name)) for each in fields(self))
        return {e.name: value for e, value in pairs if type(value) is not type(e.default) or value != e.default}


def one_of(*choices: str) -> Parser:
    def parse(value: Any) -> str:
        if not isinstance(value, str) or value.lower() not in choices:
            raise ValueError(f"no such choice. {suggestion(str(value), choices)}")
        return value.lower()

    return parse


def whole(minimum: int, maximum: int | None = None) -> Parser:
    """A parser of whole numbers. Give a `maximum` to any option that costs memory, or time before the first step."""

    def parse(value: Any) -> int:
        if isinstance(value, str) and value.strip().removeprefix("-").isdecimal():
            value = int(value)
        if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < minimum:
            raise ValueError(f"give a whole number, {minimum} or more.")
        if maximum is not None and int(value) > maximum:
            raise ValueError(f"the limit is {maximum:,}.")
        return int(value)

    return parse


def number(minimum: float, *, inclusive: bool = True) -> Parser:
    def parse(value: Any) -> float:
        try:
            parsed = math.nan if isinstance(value, bool) else float(value)
        except (TypeError, ValueError):
            parsed = math.nan
        if not math.isfinite(parsed) or parsed < minimum or (parsed == minimum and not inclusive):
            raise ValueError(
                f"give a number, {minimum:g} or more." if inclusive else f"give a number above {minimum:g}."
            )
        return parsed

    return parse


def switch(value: Any) -> bool:
    """An option that takes no value on the command line."""
    if value not in (True, False):
        raise ValueError("give true or false.")
    return bool(value)


def text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError("give text.")
    return str(value)


def names(value: Any) -> tuple[str, ...]:
    """A list of names, or one text with commas between them."""
    listed = value.split(",") if isinstance(value, str) else value if isinstance(value, list | tuple) else [value]
    return tuple(text(name).strip() for name in listed)


def as_arguments(options: Declared) -> list[str]:
    """The flags that give these options again."""
    arguments = []
    for name, value in options.given().items():
        flag = options.flag(name)
        if isinstance(value, tuple):
            value = ("x" if name == "mesh" else ",").join(map(str, value))
        arguments += (
            [flag] if value is True else [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
        )
    return arguments
