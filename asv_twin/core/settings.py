"""How a setting is declared: once, typed, with unit and meaning."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field


class Section(BaseModel):
    """A group of settings. It is immutable, and refuses unknown names, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def setting(default: Any, meaning: str, unit: str = "", **bounds: Any) -> Any:
    """Declare a field of a `Section`. `bounds` are pydantic's: `gt`, `ge`, `lt`, `le`."""
    return Field(default, description=meaning, json_schema_extra={"unit": unit}, **bounds)
