"""What the top of the panel says of a run. All of it is plain text."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from textwrap import shorten

from ...lms_core.checking import Check
from ...lms_core.errors import Fault
from ...lms_core.options import Sigma
from ...lms_core.quality.ellipses import confidence_factor
from ...lms_core.quality.global_test import GlobalTest
from ...lms_core.result import Summary
from ...lms_core.review import Review
from ...lms_core.verdict import Case, Grade, case_of, verdict
from .. import tr
from ..settings import SETTINGS
from ..task import BAD_INPUT


class Topic(Enum):
    """Where a link leads."""

    WORST = auto()
    OUTLIER = auto()  # these four are flags
    SUSPECT = auto()
    UNCHECKED = auto()
    EXCLUDED = auto()
    RESULT = auto()
    UNDETERMINED = auto()
    SHIFT = auto()
    ELLIPSE = auto()
    MOVE = auto()
    AREAS = auto()
    FAULTS = auto()
    NOTES = auto()
    INPUT = auto()
    EXPORT = auto()
    AGAIN = auto()
    ANYWAY = auto()  # the run that would count a survey twice


@dataclass(frozen=True)
class Figure:
    """A labelled value. `before` is what the last run had, where that differs."""

    label: str
    text: str
    topic: Topic | None = None
    before: str = ""


@dataclass(frozen=True)
class Assessment:
    """A headline with its reason, the next thing to do, and the figures."""

    grade: Grade
    headline: str
    reason: str
    step: str = ""
    topic: Topic | None = None
    figures: tuple[Figure, ...] = ()


_LONGEST_REASON = 200  # characters of a failure's first fault; the notes have all of it
_BACKENDS = next(setting.choices for setting in SETTINGS if setting.name == "backend")
_NOT_PASSED = tr("Not passed")
_TWICE = tr("The survey may count twice, as the points held an applied result.")
_CASES = {
    Case.NOT_CONVERGED: (
        tr("NOT CONVERGED"),
        tr("Do not use these coordinates. A gross error or a poor start is the usual cause."),
        tr("Look at the largest residuals"),
        Topic.WORST,
    ),
    Case.PLANNED: (
        tr("Pre-analysis"),
        tr("Nothing was adjusted. This is the precision that the plan would give."),
        tr("Go to the weakest point"),
        Topic.ELLIPSE,
    ),
    Case.STOPPED_EARLY: (
        tr("Stopped early"),
        tr("This is not the least squares minimum, so nothing here is final."),
        tr("Under Solver, set Stop to At the minimum"),
        Topic.INPUT,
    ),
    Case.OUTLIERS: (
        _NOT_PASSED,
        tr("Some observations do not fit. A blunder also flags its neighbours."),
        tr("Go to the worst outlier"),
        Topic.WORST,
    ),
    Case.REWEIGHTED: (
        tr("Not tested"),
        tr("The sigmas were scaled to fit the residuals, so there is no global test."),
        tr("See that the variance factors are plausible"),
        Topic.NOTES,
    ),
    Case.UNCHECKED: (
        tr("Not tested"),
        tr("No observation is checked by any other."),
        tr("Add observations"),
        Topic.INPUT,
    ),
    Case.TOO_HIGH: (
        _NOT_PASSED,
        tr("The residuals are larger than the sigmas allow."),
        tr("See which sigmas are too small"),
        Topic.NOTES,
    ),
    Case.PASSED: (
        tr("Passed"),
        tr("The observations agree within their sigmas."),
        tr("Export the result"),
        Topic.EXPORT,
    ),
}


def assess(review: Review, counted_twice: bool = False) -> Assessment:
    """Judge a run. `counted_twice` says that its weighted points held an applied result."""
    summary = review.summary
    case, grade = case_of(summary), verdict(summary).grade
    case = Case.PASSED if case == Case.TOO_LOW else case  # that is a reservation, and no misfit
    headline, reason, step, topic = _CASES[case]
    if case == Case.PASSED and (reservations := list(_reservations(summary, counted_twice))):
        grade, headline = Grade.DOUBTFUL, tr("Passed, with reservations")
        reason, (_, step, topic) = " ".join(each[0] for each in reservations), reservations[0]
    elif case == Case.PASSED and summary.warnings:
        reason += " " + tr("The notes have more to say.")
    elif counted_twice:
        reason += " " + _TWICE
    figures = list(_figures(summary))
    if change := review.change:
        earlier = {figure.label: figure.text for figure in _figures(change.before)}
        figures = [
            Figure(f.label, f.text, f.topic, "" if was == f.text else was)
            for f in figures
            for was in [earlier.get(f.label, "")]
        ]
        if change.largest_move is not None:
            moved = f"{change.largest_move:.4f} {summary.unit}"
            figures.append(Figure(tr("Moved since the last run"), moved, Topic.MOVE))
    return Assessment(grade, headline, reason, step, topic, tuple(figures))


def assess_check(found: Check) -> Assessment:
    """Judge the input."""
    if found.faults:
        return assess_failure(BAD_INPUT, found.faults, False)
    if found.undetermined or found.warnings:
        reason = tr("It can be adjusted, but read the notes first.")
        return Assessment(Grade.DOUBTFUL, tr("The input has weak spots"), reason)
    reason = tr("Every row can be read, and every point is determined.")
    return Assessment(Grade.GOOD, tr("The input is sound"), reason)


def assess_failure(headline: str, faults: Sequence[Fault], has_run: bool) -> Assessment:
    """For a job that failed, after which the last result may still be on the map."""
    linked = any(fault.place.startswith("feature") for fault in faults)
    reason = shorten(str(faults[0]), _LONGEST_REASON, placeholder=" …") if faults else ""
    reason = tr("Click a fault below to go to its feature.") if linked else reason
    step = (tr("Back to the last result"), Topic.RESULT) if has_run else ("", None)
    return Assessment(Grade.BAD, headline, reason, *step)


def what_ran(summary: Summary) -> str:
    """Return a sentence on the steps, the blocks and the back end that a run really had."""
    coupled = summary.iterations - summary.split_steps
    backend = _BACKENDS.get(summary.backend, summary.backend)
    if summary.workers:
        backend = tr("{}, on {:,} workers of a cluster").format(backend, summary.workers)
    words = tr("The last run took {:,} split and {:,} coupled steps. Blocks: {:,}. Back end: {}.")
    text = words.format(summary.split_steps, coupled, summary.blocks, backend)
    if summary.blocks == 1 and summary.method == "lms":
        text += " " + tr("With one block there is nothing to split.")
    return text


def _reservations(summary: Summary, counted_twice: bool) -> Iterator[tuple[str, str, Topic]]:
    parcels, notes = summary.parcels or {}, (tr("Read the notes"), Topic.NOTES)
    if counted_twice:
        yield _TWICE, *notes
    if summary.undetermined:
        yield tr("Some points are undetermined."), tr("See why"), Topic.UNDETERMINED
    if summary.blunders:
        reason = tr("The search left out blunders.")
        if summary.doubtful_blunders:
            reason = tr("The search left out blunders, some of them in doubt.")
        yield reason, tr("Check what was left out"), Topic.EXCLUDED
    if summary.global_test == GlobalTest.TOO_LOW:
        reason = tr("The residuals are smaller than the sigmas suggest, which can hide blunders.")
        yield reason, tr("See which sigmas are too large"), Topic.NOTES
    if summary.unchecked_datum:
        yield tr("The network's position is unchecked."), *notes
    if parcels and not parcels["corners"]:
        yield tr("The parcels were not moved."), *notes
    if parcels.get("new_faults"):
        yield tr("The map has new faults."), tr("Go to the faults"), Topic.FAULTS
    if parcels.get("differing_areas"):
        yield tr("Some areas differ from the record."), tr("Go to those parcels"), Topic.AREAS
    if not summary.flags:
        yield tr("Single observations were not tested."), tr("Turn precision on"), Topic.INPUT


def _figures(summary: Summary) -> Iterator[Figure]:
    def count(label: str, number: int, topic: Topic) -> Figure:
        return Figure(label, f"{number:,}", topic if number else None)

    def length(size: float) -> str:
        return f"{size:,.4f} {summary.unit}"

    if summary.sigma0 is not None:
        digits = 3 if summary.dof < 100_000 else 4
        text = f"{summary.sigma0:.{digits}f}" if summary.sigma0 < 1000 else f"{summary.sigma0:,.0f}"
        yield Figure(tr("Sigma0"), text, Topic.NOTES)
    if flags := summary.flags:
        if not summary.planned:
            yield count(tr("Outliers"), flags["outlier"], Topic.OUTLIER)
        if flags["excluded"]:
            yield count(tr("Excluded"), flags["excluded"], Topic.EXCLUDED)
        if flags["unchecked"]:
            yield count(tr("Unchecked"), flags["unchecked"], Topic.UNCHECKED)
    yield count(tr("Undetermined points"), len(summary.undetermined), Topic.UNDETERMINED)
    if summary.largest_shift is not None:
        yield Figure(tr("Largest shift"), length(summary.largest_shift), Topic.SHIFT)
    if (axis := summary.largest_ellipse) is not None:
        dof = summary.dof if summary.sigma == Sigma.APOSTERIORI else None
        wide, level = axis * confidence_factor(summary.confidence, dof), 100 * summary.confidence
        yield Figure(tr("Largest ellipse, 1σ"), length(axis), Topic.ELLIPSE)
        yield Figure(tr("Largest ellipse, {:g} %").format(level), length(wide), Topic.ELLIPSE)
    for label, key, topic in (
        (tr("Areas off the record"), "differing_areas", Topic.AREAS),
        (tr("New map faults"), "new_faults", Topic.FAULTS),
    ):
        if number := (summary.parcels or {}).get(key):
            yield count(label, number, topic)
