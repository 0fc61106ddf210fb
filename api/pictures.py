"""Pictures of a Macaulay matrix, of a run, and of a sweep. Each function returns a Matplotlib figure."""

import os
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

import numpy as np

from .engine.runtime.errors import InputError
from .engine.runtime.extras import install_command
from .support.disk import PathLike, replaced

if TYPE_CHECKING:
    from .degrees.f4 import F4Log
    from .degrees.steps import SolvingDegree
    from .matrices.macaulay import MacaulayMatrix
    from .sweeps.summary import Summary

PICTURE_SUFFIXES = (".png", ".pdf", ".svg")
MOST_PIXELS = 500
BLUE, ORANGE, GREY = "#2f5f98", "#d9791f", "#8a8a8a"


def picture_format(path: PathLike) -> str:
    _require_matplotlib()
    suffix = os.path.splitext(path)[1].lower()
    if suffix not in PICTURE_SUFFIXES:
        raise InputError(f"{os.fspath(path)}: the name of a picture ends in {', '.join(PICTURE_SUFFIXES)}")
    return suffix[1:]


def _require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError(f"pictures need Matplotlib; run {install_command('all')}")


def _figure(width: float, height: float) -> Any:
    _require_matplotlib()
    from .support.figure import ShownFigure

    return ShownFigure(figsize=(width, height), layout="constrained")


def _finish(figure: Any, path: PathLike | None) -> Any:
    if path is not None:
        format = picture_format(path)
        with replaced(path) as file:
            figure.savefig(file, format=format, dpi=110)
    return figure


def _whole_ticks(*axes: Any) -> None:
    for axis in axes:
        axis.get_major_locator().set_params(integer=True, min_n_ticks=1)


def plot_matrix(matrix: "MacaulayMatrix", path: PathLike | None = None) -> Any:
    """Where the entries are. A large matrix shows their share in each cell of a coarser grid."""
    figure, (rows, columns) = _figure(7, 6), matrix.shape
    height, width = max(min(rows, MOST_PIXELS), 1), min(columns, MOST_PIXELS)
    counts = np.zeros(height * width)
    for band in matrix._bands():
        counts += np.bincount(
            band.rows * height // rows * width + band.columns * width // columns, minlength=len(counts)
        )
    from matplotlib.colors import PowerNorm

    axes = figure.subplots()
    extent, shade = (0, columns, max(rows, 1), 0), PowerNorm(0.35, 0, max(counts.max(), 1))
    axes.imshow(counts.reshape(height, width), cmap="Blues", norm=shade, extent=extent, aspect="auto")
    axes.set(xlabel="monomials, largest first", ylabel="multiples of each polynomial in turn")
    axes.set_title(repr(matrix), fontsize=10)
    return _finish(figure, path)


def _draw_log(axes: Any, log: "F4Log") -> None:
    numbered = list(enumerate(log.steps, 1))
    axes.plot(
        [k for k, _ in numbered], [step.degree for step in log.steps], color=GREY, linewidth=0.8, zorder=0
    )
    kinds = (
        ("productive", [(k, s.degree) for k, s in numbered if s.new_elements], "o", BLUE),
        ("idle", [(k, s.degree) for k, s in numbered if not s.new_elements], "x", GREY),
        ("lowest fall", [(k, s.lowest_degree) for k, s in numbered if s.has_fall], "v", ORANGE),
    )
    for label, points, marker, color in kinds:
        if points:
            axes.plot(*zip(*points, strict=True), marker, color=color, label=label, markersize=5)
    low, high = axes.get_ylim()  # the legend gets a band of its own above the steps
    axes.set(title="degrees of the F4 steps", xlabel="step", ylim=(low, high + 0.3 * (high - low)))
    _whole_ticks(axes.xaxis, axes.yaxis)


def plot_steps(
    result: "SolvingDegree | F4Log", path: PathLike | None = None, *, log: "F4Log | None" = None
) -> Any:
    """Of a solving degree, the ranks, new elements, falls and time by degree; of an F4 log, its steps.

    With `log`, the steps are drawn beside the solving degree.
    """
    from .degrees.f4 import F4Log

    if isinstance(result, F4Log):
        figure = _figure(9, 3.2)
        degrees_axes, seconds = figure.subplots(1, 2, sharex=True)
        _draw_log(degrees_axes, result)
        seconds.bar(range(1, len(result.steps) + 1), [step.seconds for step in result.steps], color=GREY)
        seconds.set(title="seconds", xlabel="step")
        if result.steps:
            degrees_axes.legend(frameon=False)
        return _finish(figure, path)
    figure, steps = _figure(10 if log is None else 13.5, 3.2), result.steps
    sizes, found, times, *beside = figure.subplots(1, 3 if log is None else 4)
    found.sharex(sizes)
    times.sharex(sizes)
    if log is not None:
        beside[0].axhline(result.degree, color=BLUE, linestyle=":", label="solving degree")
        _draw_log(beside[0], log)
        beside[0].legend(frameon=False, fontsize=8, loc="upper left", ncols=2)
    degrees = [step.degree for step in steps]
    for name, style, color in ("rows", "^:", GREY), ("columns", "s--", ORANGE), ("rank", "o-", BLUE):
        sizes.plot(
            degrees,
            [float(getattr(step, name)) or np.nan for step in steps],
            style,
            color=color,
            label=name,
            markersize=4,
        )
    active = [step for step in steps if step.new_elements]
    for name, color in ("new_elements", BLUE), ("degree_falls", ORANGE):
        found.bar(
            [step.degree for step in active],
            [getattr(step, name) for step in active],
            color=color,
            label=name.replace("_", " "),
        )
    times.bar([step.degree for step in active], [step.seconds for step in active], color=GREY)
    sizes.set(yscale="log", title="Macaulay matrix")
    found.set(title="basis of F^h")
    times.set(title="seconds")
    for axes in (sizes, found, times):
        axes.set_xlabel("degree")
        _whole_ticks(axes.xaxis)
    sizes.legend(frameon=False)
    found.legend(frameon=False)
    figure.suptitle(
        f"Solving degree {result.degree}, in {len(result.basis.variables)} variables over {result.field}"
    )
    return _finish(figure, path)


def plot_summary(summary: "Summary", path: PathLike | None = None) -> Any:
    """Measured against predicted degrees. The area of a dot is its share of the instances."""
    figure = _figure(5, 4.6)
    axes, values = figure.subplots(), [1]
    for name, color in ("solving_degree", BLUE), ("degree_of_regularity", ORANGE):
        dots: dict[tuple[int, int], int] = {}
        for each in summary.distributions:
            for value, count in each.measured.items():
                if each.invariant == name and each.predicted is not None and value.isdigit():
                    dots[each.predicted, int(value)] = dots.get((each.predicted, int(value)), 0) + count
        if dots:
            predicted, measured = zip(*dots, strict=True)
            areas = [20 + 500 * count / max(dots.values()) for count in dots.values()]
            axes.scatter(predicted, measured, areas, color, alpha=0.6, label=name.replace("_", " "))
            axes.legend(frameon=False, markerscale=0.4)
            values += [*predicted, *measured]
    ends = min(values[1:] or values) - 0.7, max(values) + 0.7
    axes.plot(ends, ends, color=GREY, linewidth=0.8, zorder=0)
    axes.set(xlim=ends, ylim=ends, xlabel="predicted for a semi-regular system", ylabel="measured")
    _whole_ticks(axes.xaxis, axes.yaxis)
    return _finish(figure, path)
