"""The few shapes that diagrams are made of, in inches."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from refmodel.algebra.trellis import Trellis
from refmodel.errors import RefmodelError
from refmodel.io.figures import image_of, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Point = tuple[float, float]

INK, FAINT, ACCENT = "#1b1f24", "#b9c0c8", "#d1495b"
SEE_INFO = "`refmodel info` describes the code."
_INPUT_COLOURS = ("#1f6fb2", "#d9820a", "#2a9d62", "#8e5bb5")
_INPUT_DASHES = ("-", (0, (4, 2)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5)))
_MARGIN = 0.35
_STYLE = {"svg.fonttype": "none"}


class Canvas:
    def __init__(self, figure: Any) -> None:
        self._figure, self._axes = figure, figure.add_axes((0, 0, 1, 1))
        self._axes.set_axis_off()
        self._corners: list[Point] = []

    def line(
        self, *points: Point, colour: str = INK, width: float = 1.1, dashes: Any = "-"
    ) -> None:
        self._corners += points
        self._axes.plot(*zip(*points, strict=True), color=colour, lw=width, ls=dashes, zorder=1)

    def arrow(self, *points: Point, colour: str = INK, dashes: Any = "-") -> None:
        from matplotlib.patches import FancyArrowPatch

        self.line(*points, colour=colour, dashes=dashes)
        style = {"mutation_scale": 11, "shrinkA": 0, "shrinkB": 0, "lw": 0, "color": colour}
        self._axes.add_patch(FancyArrowPatch(*points[-2:], arrowstyle="-|>", **style))  # type: ignore[arg-type]

    def text(
        self, at: Point, text: str, size: float = 9, colour: str = INK, align: str = "center"
    ) -> None:
        width = max(map(len, text.splitlines() or [""])) * size / 125
        left = at[0] - width * {"left": 0, "center": 0.5, "right": 1}[align]
        self._corners += [(left, at[1]), (left + width, at[1])]
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.6, "alpha": 0.85}
        self._axes.text(*at, text, size=size, color=colour, ha=align, va="center", bbox=backing)

    def circle(
        self, at: Point, radius: float, text: str = "", colour: str = INK, fill: str = "white"
    ) -> None:
        from matplotlib.patches import Circle

        self._shape(Circle(at, radius), at, radius, text, colour, fill)

    def box(self, at: Point, half: float, text: str = "", fill: str = "white") -> None:
        from matplotlib.patches import Rectangle

        square = Rectangle((at[0] - half, at[1] - half), 2 * half, 2 * half)
        self._shape(square, at, half, text, INK, fill)

    def dot(self, at: Point, colour: str = INK) -> None:
        self.circle(at, 0.03, colour=colour, fill=colour)

    def caption(self, text: str) -> None:
        """Write a line under everything drawn so far."""
        left, bottom = map(min, zip(*self._corners, strict=True))
        self.text((left, bottom - 0.35), text, align="left")

    def fit(self) -> None:
        xs, ys = zip(*self._corners, strict=True)
        limits = [(min(each) - _MARGIN, max(each) + _MARGIN) for each in (xs, ys)]
        self._axes.set(xlim=limits[0], ylim=limits[1])
        self._figure.set_size_inches([high - low for low, high in limits])

    def _shape(self, patch: Any, at: Point, reach: float, text: str, edge: str, fill: str) -> None:
        self._corners += [(at[0] + side * reach, at[1] + side * reach) for side in (-1, 1)]
        patch.set(facecolor=fill, edgecolor=edge, linewidth=1.1, zorder=4)
        self._axes.add_patch(patch)
        self._axes.text(*at, text, size=9, color=INK, ha="center", va="center_baseline", zorder=5)


def figure(draw: Callable[[Canvas], None]) -> "Figure":
    def fill(figure: Any) -> None:
        figure.set_layout_engine("none")
        draw(canvas := Canvas(figure))
        canvas.fit()

    return new_figure(fill, _STYLE)


def render(draw: Callable[[Canvas], None], form: str) -> bytes:
    return image_of(figure(draw), form, _STYLE)


def require_readable(count: int, limit: int, what: str, advice: str) -> None:
    if count > limit:
        raise RefmodelError(
            f"a drawing with {count} {what} cannot be read; the limit is {limit}. {advice}"
        )


def input_style(input_: int) -> dict[str, Any]:
    """Colours and dashes both differ, so that a print in grey still tells the inputs apart."""
    return {
        "colour": _INPUT_COLOURS[input_ % 4],
        "dashes": _INPUT_DASHES[(input_ + input_ // 4) % 4],
    }


def symbols_text(trellis: Trellis, symbols: Sequence[object]) -> str:
    return ("" if trellis.q <= 10 else " ").join(map(str, symbols))


def digits_text(trellis: Trellis, number: int, count: int) -> str:
    """Write a number below `count` in base q."""
    places = [place for power in range(17) if (place := trellis.q**power) < count] or [1]
    return symbols_text(trellis, [number // place % trellis.q for place in reversed(places)])
