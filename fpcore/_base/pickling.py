"""How games and results are pickled: under public paths, with a version, in plain values.

NumPy's own pickles name its private modules, which differ between its releases. So a state holds
only Python's values, and a dict in it stands for an array, a record or a dict.
"""

import sys
from typing import Any, TypeVar

import numpy as np

# Version 1 held arrays and records as they pickle themselves. Version 2 lacks a game's precision
# and a result's method.
VERSION = 3

_Record = TypeVar("_Record", bound=type[tuple[Any, ...]])
_RECORDS: dict[str, Any] = {}
_PLAIN = frozenset({str, int, float, bool, type(None)})


def publish(package: str) -> None:
    """Make the classes and functions in a package's ``__all__`` pickle under its name."""
    module = sys.modules[package]
    for name in module.__all__:
        value = getattr(module, name)
        if getattr(value, "__qualname__", None) == name:
            value.__module__ = package


def record(cls: _Record) -> _Record:
    """Let a private NamedTuple be part of a state, by its name and without its module's."""
    _RECORDS[cls.__name__] = cls
    return cls


def versioned(**fields: Any) -> dict[str, Any]:
    """The state to pickle."""
    return {"version": VERSION, **{name: _pack(value) for name, value in fields.items()}}


def unversioned(state: dict[str, Any]) -> dict[str, Any]:
    """The fields of a pickled state, if this release can read it. Arrays come back read-only."""
    version = state["version"]
    if version > VERSION:
        raise ValueError(f"this pickle has format version {version}: upgrade fpcore to open it")
    return {name: _unpack(value) for name, value in state.items() if name != "version"}


def _pack(value: Any) -> Any:
    kind = type(value)
    if kind in _PLAIN:
        return value
    if isinstance(value, np.ndarray):
        data = _pack(value.ravel().tolist()) if value.dtype.hasobject else value.tobytes()
        return {"array": data, "dtype": value.dtype.str, "shape": value.shape}
    if isinstance(value, np.generic):
        return value.item()
    if kind is tuple or kind is list:
        return kind(map(_pack, value))
    if kind is dict:
        return {"dict": _pack(list(value.items()))}
    if _RECORDS.get(kind.__name__) is kind:
        return {"record": kind.__name__, "fields": _pack(tuple(value))}
    return value


def _unpack(value: Any) -> Any:
    kind = type(value)
    if kind is tuple or kind is list:
        return kind(map(_unpack, value))
    if kind is dict:
        if "record" in value:
            return _RECORDS[value["record"]](*_unpack(value["fields"]))
        if "dict" in value:
            return dict(_unpack(value["dict"]))
        dtype, data = np.dtype(value["dtype"]), value["array"]
        flat = np.fromiter(_unpack(data), dtype) if dtype.hasobject else np.frombuffer(data, dtype)
        value = flat.astype(dtype.newbyteorder("="), copy=False).reshape(value["shape"])
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
    return value
