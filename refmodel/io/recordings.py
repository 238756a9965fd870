"""What the formats of recordings share."""

from refmodel.errors import spell
from refmodel.io.reading import Reading


def channels_of(select: str | None, count: int, most: int, reading: Reading) -> list[int]:
    """Return up to `most` channels, from 0, of those that `select` counts from 1."""
    if count == 1 and select in (None, "1", "all"):
        return [0]
    wanted = [each.strip() for each in (select or "").split(",")]
    if len(wanted) > most or not all(
        each.isdecimal() and len(each) < 9 and 1 <= int(each) <= count for each in wanted
    ):
        pair = ", or two for I and Q" if most == 2 else ""
        raise reading.error(
            None, f"it has {count} channels; give {spell('--select')} one, from 1 to {count}{pair}"
        )
    reading.signals = [f"channel {each}" for each in wanted]
    return [int(each) - 1 for each in wanted]
