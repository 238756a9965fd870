"""The base of every object that a table of the design file describes."""

import reprlib
from typing import Any, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from refmodel.errors import RefmodelError, did_you_mean


class Settings(BaseModel):
    """Immutable, strictly typed keys, checked once on construction.

    A field's description finishes the sentence "it must be ...", for errors and for `init`.
    """

    model_config = ConfigDict(frozen=True, strict=True, extra="forbid", defer_build=True)

    table: ClassVar[str]

    def __init__(self, /, **keys: Any) -> None:
        self._take(keys)
        self._check()

    def _take(self, keys: dict[str, Any]) -> None:
        """Check each key alone, and store it."""
        keys = {key: _plain(value) for key, value in keys.items()}
        try:
            super().__init__(**keys)
        except ValidationError as error:
            raise RefmodelError(self._explain(error, keys)) from None

    def _check(self) -> None:
        """Check the rules that span several keys."""

    def to_table(self) -> dict[str, Any]:
        """Return the keys that have a value, shaped like the design file."""
        return self.model_dump(exclude_none=True)

    @classmethod
    def _explain(cls, error: ValidationError, keys: dict[str, Any]) -> str:
        # A misspelt key also leaves a required one missing, so the spelling comes first.
        for key in keys:
            if key not in cls.model_fields:
                return f"unknown key {cls.table}.{key}; {did_you_mean(key, cls.model_fields)}"
        key = str(error.errors()[0]["loc"][0])
        expected = cls.model_fields[key].description
        if key not in keys:
            return f"{cls.table}.{key} is missing; it must be {expected}"
        return f"{cls.table}.{key} must be {expected}; got {reprlib.repr(keys[key])}"


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value
