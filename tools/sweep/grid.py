"""The points of a sweep: every combination of the varied values."""

import itertools
import json
import math
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from ..files import PathLike
from ..readers.scenario import Inputs, read_scenario

MAX_RUNS = 100_000
_EXAMPLE = "as in --vary goal.motes=120,160,200"
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|'[^']*'|.""", re.DOTALL)
_NESTING = {"[": 1, "{": 1, "]": -1, "}": -1}


@dataclass(frozen=True)
class Variant:
    """The scenario with one value for each varied key, or why that is no valid scenario."""

    values: tuple[Any, ...]
    inputs: Inputs | None
    error: str | None = None


def parse_vary(options: Iterable[str]) -> dict[str, list[Any]]:
    """The keys and values of options written KEY=A,B,C."""
    vary: dict[str, list[Any]] = {}
    for option in options:
        key, equals, values = (part.strip() for part in option.partition("="))
        texts = _split(values)
        if not (key and equals and all(texts)):
            raise InputError(f"--vary {option} lacks a key or a value. Write it {_EXAMPLE}.")
        if key.lower() in vary:
            raise InputError(f"--vary {key} is given twice. List its values once, {_EXAMPLE}.")
        vary[key.lower()] = [_value(key, text) for text in texts]
    return vary


def value_text(value: Any) -> str:
    """A value as `--vary` takes it."""
    if value is None:
        return "none"
    return value if isinstance(value, str) else json.dumps(value, default=str, ensure_ascii=False)


def settings_text(keys: Iterable[str], values: Iterable[Any]) -> str:
    """Keys with their values, to name a point."""
    return ", ".join(f"{key}={value_text(value)}" for key, value in zip(keys, values, strict=True))


def read_variants(path: PathLike, vary: Mapping[str, Sequence[Any]], seeds: int) -> list[Variant]:
    """Every combination, the last key changing fastest. Refuses a sweep with no valid one."""
    for key, values in vary.items():
        if isinstance(values, str) or not len(values):
            raise InputError(f"{key} has no list of values. Give one or more, {_EXAMPLE}.")
    runs = seeds * math.prod(len(values) for values in vary.values())
    if runs > MAX_RUNS:
        raise InputError(
            f"this sweep has {runs:,} runs, over the limit of {MAX_RUNS:,}. "
            "Use fewer values or seeds."
        )
    # numpy's numbers become Python's, which are all that a scenario takes.
    columns = [[it.item() if hasattr(it, "item") else it for it in row] for row in vary.values()]
    variants = [_variant(path, vary, values) for values in itertools.product(*columns)]
    if not any(variant.inputs for variant in variants):
        raise InputError(variants[0].error)
    return variants


def _variant(path: PathLike, keys: Iterable[str], values: tuple[Any, ...]) -> Variant:
    try:
        return Variant(values, read_scenario(path, dict(zip(keys, values, strict=True))))
    except InputError as error:
        return Variant(values, None, str(error))


def _split(text: str) -> list[str]:
    """Split at the commas outside quotes and brackets."""
    parts, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += _NESTING.get(token, 0)
        if token == "," and not depth:
            parts.append("")
        else:
            parts[-1] += token
    return [part.strip() for part in parts]


def _value(key: str, text: str) -> Any:
    try:
        value = tomllib.loads(f"value = {text}")["value"]
        json.dumps(value, allow_nan=False)
    except (ValueError, TypeError, RecursionError):
        if text[0] in "[{\"'":
            raise InputError(
                f"--vary {key}: {text:.60} is not a TOML value. Check its quotes and brackets."
            ) from None
        if re.fullmatch(r"\.\d+", text):
            return float(text)
        return None if text.lower() == "none" else text
    return value
