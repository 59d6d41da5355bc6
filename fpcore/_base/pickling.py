"""The version that every pickled game and result carries."""

from typing import Any

VERSION = 1


def versioned(**fields: Any) -> dict[str, Any]:
    """The state to pickle."""
    return {"version": VERSION, **fields}


def unversioned(state: dict[str, Any]) -> dict[str, Any]:
    """The fields of a pickled state, if this release can read it."""
    fields = dict(state)
    version = fields.pop("version")
    if version > VERSION:
        raise ValueError(f"this pickle has format version {version}: upgrade fpcore to open it")
    return fields
