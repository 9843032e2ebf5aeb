"""Settings: from a dataclass to the schema that the host reads, and from JSON back to the dataclass."""

import dataclasses
import difflib
import json
import math
import operator
import types
import typing
from typing import Any, Literal

Schema = dict[str, Any]

_NONE = type(None)
_KINDS = {bool: "bool", str: "string", int: "integer", float: "number"}
_EXPECTED = {"bool": "true or false", "string": "text", "integer": "a whole number", "number": "a finite number"}
_BOUNDS = {
    "min": (operator.ge, "at least"), "above": (operator.gt, "above"),
    "max": (operator.le, "at most"), "below": (operator.lt, "below"),
}


class Invalid(Exception):
    """A fault in the user's settings, which the host shows at the setting's line and column.

    The path is such as forwards[3], or empty for the model as a whole. The message gives the value, what is wrong
    with it, and the remedy.
    """

    def __init__(self, path: str, message: str) -> None:
        super().__init__(f"{path}: {message}" if path else message)
        self.path, self.message = path, message


def setting(
    doc: str, *, default: object = dataclasses.MISSING, unit: Literal["time", "rate", "file", "formula"] | None = None,
    min: float | None = None, max: float | None = None, above: float | None = None, below: float | None = None,
) -> Any:
    """Declare a field of a model as a setting. Without a default, it is required.

    Its type is float, int, bool, str, a Literal of strings or a list of any of these; add | None if the default is
    None. The unit and the bounds apply to each entry of a list.
    """
    limits = {"unit": unit, "min": min, "max": max, "above": above, "below": below}
    metadata = {"doc": doc, "limits": {key: value for key, value in limits.items() if value is not None}}
    if default is dataclasses.MISSING:
        return dataclasses.field(kw_only=True, metadata=metadata)
    return dataclasses.field(kw_only=True, metadata=metadata, default_factory=lambda: default)


def schema_of(model: type) -> Schema:
    """Return the schema that a dataclass declares."""
    hints = typing.get_type_hints(model)
    if hints and not dataclasses.is_dataclass(model):
        raise TypeError(f"{model.__name__} has settings, so it needs the decorator @dataclass")
    fields = dataclasses.fields(model) if hints else ()
    return {"kind": "object", "fields": [_field_schema(field, hints[field.name]) for field in fields if field.init]}


def _field_schema(field: "dataclasses.Field[Any]", hint: object) -> Schema:
    schema = _type_schema(field.name, hint, field.metadata.get("limits", {}))
    schema |= {"name": field.name, "doc": field.metadata.get("doc", "")}
    default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    return schema | ({"required": True} if default is dataclasses.MISSING else {"default": default})


def _type_schema(name: str, hint: object, limits: Schema) -> Schema:
    origin, args = typing.get_origin(hint), [arg for arg in typing.get_args(hint) if arg is not _NONE]
    if origin in (typing.Union, types.UnionType) and len(args) == 1:
        return _type_schema(name, args[0], limits)
    if origin is list:
        return {"kind": "list", "items": _type_schema(name, args[0], limits)}
    if origin is Literal:
        return {"kind": "string", "choices": args}
    if isinstance(hint, type) and hint in _KINDS:
        return {"kind": _KINDS[hint]} | limits
    raise TypeError(f"the setting {name} cannot be a {hint}; use float, int, bool, str, Literal, or a list of them")


def read(schema: Schema, encoded: bytes) -> tuple[dict[str, object], list[Invalid]]:
    """Return the values of settings sent as JSON, with defaults filled in, and all their faults."""
    given = json.loads(encoded or b"null") or {}
    if not isinstance(given, dict):
        return {}, [Invalid("", f"expected a mapping, not {json.dumps(given)}")]
    fields = {field["name"]: field for field in schema["fields"]}
    faults = [_unknown(key, list(fields)) for key in given if key not in fields]
    values = {}
    for name, field in fields.items():
        if name in given or field.get("default") is not None:
            values[name] = _read_value(field, given.get(name, field.get("default")), name, faults)
        elif field.get("required"):
            faults.append(Invalid(name, "this key is required"))
    return values, faults


def _unknown(key: str, names: list[str]) -> Invalid:
    close = difflib.get_close_matches(key, names, n=1)
    hint = f"did you mean {close[0]}?" if close else f"the keys here are {', '.join(names) or 'none'}"
    return Invalid(key, f'unknown key "{key}"; {hint}')


def _read_value(schema: Schema, value: Any, path: str, faults: list[Invalid]) -> object:
    if schema["kind"] == "list":
        if not isinstance(value, (list, tuple)):
            return [_read_value(schema["items"], value, path, faults)]
        if not value and schema.get("required"):
            faults.append(Invalid(path, "the list is empty; give at least one entry"))
        return [_read_value(schema["items"], entry, f"{path}[{i}]", faults) for i, entry in enumerate(value)]
    if fault := _scalar_fault(schema, value):
        faults.append(Invalid(path, fault))
        return None
    return {"number": float, "integer": int, "bool": bool, "string": str}[schema["kind"]](value)


def _scalar_fault(schema: Schema, value: Any) -> str:
    number = isinstance(value, (int, float)) and not isinstance(value, bool) and math.isfinite(value)
    fits = {
        "bool": isinstance(value, bool), "string": isinstance(value, str),
        "number": number, "integer": number and value == int(value),
    }
    if not fits[schema["kind"]]:
        return f"expected {_EXPECTED[schema['kind']]}, not {json.dumps(value)}"
    if "choices" in schema and value not in schema["choices"]:
        return f"expected one of {', '.join(schema['choices'])}, not {json.dumps(value)}"
    for key, (holds, words) in _BOUNDS.items():
        if key in schema and not holds(value, schema[key]):
            return f"{value} is out of range; it must be {words} {schema[key]}"
    return ""
