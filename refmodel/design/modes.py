"""Several puncturing patterns or codes, of which each frame uses one."""

from typing import Annotated, Any, ClassVar

from pydantic import Field

from refmodel.errors import RefmodelError
from refmodel.settings import Settings

MAX_MODES = 16
MODE_KEYS = ("puncture", "generators", "invert")


class Modes(Settings):
    """Each list has a value of that [code] key for every mode. The design is the `selected` one."""

    table: ClassVar[str] = "modes"

    puncture: list[list[str]] | None = Field(
        default=None, description='a code.puncture for each mode, as in [["1", "1"], ["11", "10"]]'
    )
    """Takes the place of `code.puncture`."""
    generators: list[list[str]] | None = Field(
        default=None, description='code.generators for each mode, as in [["7", "5"], ["5", "7"]]'
    )
    """Takes the place of `code.generators`."""
    invert: list[list[int]] | None = Field(
        default=None, description="a code.invert for each mode, as in [[0, 0], [0, 1]]"
    )
    """Takes the place of `code.invert`."""
    selected: Annotated[int, Field(ge=0)] = Field(
        default=0, description="the mode that the model encodes and decodes, from 0"
    )
    """The cores have every mode, while the model works on one at a time."""

    def _check(self) -> None:
        counts = {len(values) for values in self.lists.values()}
        if len(counts) != 1 or not 1 <= min(counts) <= MAX_MODES:
            given = ", ".join(f"{len(values)} in modes.{key}" for key, values in self.lists.items())
            raise RefmodelError(
                "[modes] needs lists of one length in modes.puncture, modes.generators or "
                f"modes.invert, with 1 to {MAX_MODES} entries; got {given or 'none'}"
            )
        if self.selected >= self.count:
            raise RefmodelError(
                f"modes.selected must be below the {self.count} modes; got {self.selected}"
            )

    @property
    def lists(self) -> dict[str, list[Any]]:
        return {key: values for key in MODE_KEYS if (values := getattr(self, key)) is not None}

    @property
    def count(self) -> int:
        return max(map(len, self.lists.values()))

    def code_tables(self, shared: dict[str, Any]) -> list[dict[str, Any]]:
        """Return each mode's [code] table."""
        if both := shared.keys() & self.lists.keys():
            raise RefmodelError(f"give code.{min(both)} or modes.{min(both)}, not both")
        return [
            shared | {key: values[mode] for key, values in self.lists.items()}
            for mode in range(self.count)
        ]
