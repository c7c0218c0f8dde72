"""One asset's rows, history and forecast curves, for plots and the status page."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from monitor.engine.evaluate.assessment import AssessmentTask, assess_state
from monitor.engine.evaluate.behaviour import ComparisonInputs, compare
from monitor.engine.evaluate.margin import Margin
from monitor.engine.evaluate.past import BAND, ContourPast, Curves
from monitor.engine.evaluate.results import Results
from monitor.engine.evaluate.rows import result_rows
from monitor.engine.evaluate.sisters import Sisters
from monitor.engine.evaluate.status import Listener, Status
from monitor.engine.plant import Contour, Equipment, Side
from monitor.engine.setup import Setup
from monitor.engine.state.block import Block
from monitor.engine.update.contour_state import ContourState
from monitor.engine.update.samples import Samples
from monitor.engine.update.trend import ContourTrend
from monitor.maths.arrays import Floats
from monitor.maths.baseline.history import LASTING
from monitor.maths.prognosis.forecast import fan
from monitor.words import HOUR

_POINTS = 40
_PAST_THE_BOUND = 1.15


@dataclass(frozen=True)
class NormalCourse:
    """The means of a contour's periods, smoothed as the `anomaly` alarm sees them."""

    expected: Curves  # with the band that holds it most of the time
    actual: Floats


@dataclass(frozen=True)
class ContourDetail:
    contour: Contour  # with the asset's own levels; nominal is NaN until it is learned
    past: ContourPast
    fan: Curves | None  # the forecast's median and bounds
    line: Curves | None  # the straight line, over history and forecast
    normal: NormalCourse | None

    @property
    def history(self) -> Curves:
        """The trend of this life."""
        return self.past.trend(self.past.trace)


@dataclass(frozen=True)
class Detail:
    asset: Results
    contour_rows: Results
    contours: list[ContourDetail]
    equipment: Equipment  # as it applies to this asset
    setup: Setup


@np.errstate(all="ignore")
def detail(
    block: Block,
    asset: int,
    task: AssessmentTask,
    now: float,
    history: Mapping[str, float],
    listener: Listener,
) -> Detail:
    assets, name = np.array([asset]), block.assets[asset]
    extract, sisters, _ = task
    tables = extract.finished()
    assessment = assess_state(extract.setup, extract.levels, tables, sisters)
    status = Status.of(block, assets, assessment, np.array([now]), listener)
    contour_rows, asset_row = result_rows(status, history)
    trend, described = (
        tables.contours.trend,
        block.plant.of(extract.setup.equipment.name, name),
    )
    courses = _courses(status, tables.contours, sisters)
    contours = [
        ContourDetail(
            _as_learned(status, contour, row),
            _past(block, asset, status, tables.contours, row),
            *_forecast(status, trend, row),
            courses.get(row),
        )
        for row, contour in enumerate(described.contours)
    ]
    return Detail(asset_row, contour_rows, contours, described, block.setup)


def _as_learned(status: Status, contour: Contour, row: int) -> Contour:
    """Until nominal is known, a tolerance that would follow from it stands at the limit."""
    if not contour.learns_nominal:
        return contour
    levels = status.levels[row : row + 1].known()
    tolerance = np.where(np.isnan(levels.tolerance), levels.limit, levels.tolerance)
    columns = (tolerance, levels.limit, levels.spread)
    sides = map(Side, *(column[~np.isnan(levels.limit)].tolist() for column in columns))
    return replace(contour, nominal=float(levels.nominal[0]), sides=tuple(sides))


def _courses(
    status: Status, state: ContourState, sisters: Sisters | None
) -> dict[int, NormalCourse]:
    contours, courses = status.assessment.contours, dict[int, NormalCourse]()
    if np.isnan(contours.behaviour.score).all():
        return courses
    found, _ = compare(
        status.setup, ComparisonInputs.of(status.levels, state, contours.fit), sisters
    )
    history = found.normal.history
    actual = history.smoothed(history.value)
    expected = actual - history.smoothed(found.unexplained)
    for place, row in enumerate(status.setup.measured(1).tolist()):
        if not np.isnan(contours.behaviour.score[row]):
            # The first few means are of too few periods to cancel a daily cycle.
            own = place, np.flatnonzero(history.held[place])[LASTING - 1 :]
            reach = BAND * found.departure.spread[place]
            band = Curves(
                history.start[own], expected[own], expected[own] - reach, expected[own] + reach
            )
            courses[row] = NormalCourse(band, actual[own])
    return courses


def _past(block: Block, asset: int, status: Status, state: ContourState, row: int) -> ContourPast:
    own, window = slice(row, row + 1), block.window.samples
    first = asset * block.setup.width + row
    raw = window[slice(*np.searchsorted(window.row, [first, first + 1]))]
    raw = Samples(raw.row - first, raw.time, raw.value)
    periods, trace = state.behaviour.periods[own], state.trend.trace[own]
    return ContourPast.of(status.levels[own], raw, periods, trace)


def _forecast(status: Status, trend: ContourTrend, row: int) -> tuple[Curves | None, Curves | None]:
    own = slice(row, row + 1)
    fit, levels, pace = (
        status.assessment.contours.fit[own],
        status.levels[own],
        status.prognosis.left.pace[row],
    )
    if not (fit.forecast.life.known[0] and pace > 0):
        return None, None
    margin = Margin.of(trend[own], levels, fit.side)
    margin.restart(fit.recovered_usage)
    trace, line, confidence = margin.trace, margin.line, status.setup.rules.confidence

    def curves(time: Floats, middle: Floats, one: Floats, other: Floats) -> Curves:
        values = margin.zero + (margin.one - margin.zero) * np.array([[middle, one, other]])
        middle, one, other = levels.off_trend_scale(values)[0]
        return Curves(time, middle, np.minimum(one, other), np.maximum(one, other))

    # Far enough to see the bounds meet the limit, but not so far that the history shrinks away.
    lived = float(trace.last[0] - trace.first[0])
    ends = [fit.forecast.life.quantile(p)[0] for p in (1 - confidence, 0.5, confidence)]
    reach = max((end for end in ends if end <= 3 * lived), default=lived / 2)
    ahead = np.linspace(0, max(_PAST_THE_BOUND * reach, lived / 20), _POINTS)
    time = status.now[row] + (ahead - status.prognosis.elapsed[row]) / pace * HOUR
    held = trace.count[0] > 0
    usage = np.append(trace.usage[0, held], trace.last[0] + ahead)
    straight = line.level + line.slope * (usage - line.usage)
    straight_line = curves(np.append(trace.time[0, held], time), straight, straight, straight)
    if levels.linear[0]:
        middle, reach_out = (
            straight[-_POINTS:],
            line.band(usage[-_POINTS:], confidence, margin.noise),
        )
        return curves(time, middle, middle - reach_out, middle + reach_out), straight_line
    paths = fan(trace, ahead[None], confidence, margin.noise)
    return curves(time, paths.median[0], paths.lower[0], paths.upper[0]), straight_line
