import pytest
from engine import run
from networks import mixed, triangle

from lms_core.verdict import Grade, verdict


def scattered(sigmas):
    """Each observation ten times, alternately this many sigmas too large and too small."""
    points, observations = triangle()
    offsets = [sigmas * 0.01, -sigmas * 0.01] * 5
    return points, [r | {"value": r["value"] + d} for r in observations[:2] for d in offsets]


def with_blunder():
    points, observations = mixed(1)
    observations[0]["value"] += 0.5
    return points, observations


@pytest.mark.parametrize(
    ("network", "options", "grade", "words"),
    [
        (mixed(1), {}, Grade.GOOD, "test passed"),
        (mixed(1), {"max_iterations": 1}, Grade.BAD, "NOT CONVERGED"),
        (mixed(1), {"stop": "paper"}, Grade.DOUBTFUL, "Stopped early"),
        (scattered(2), {}, Grade.DOUBTFUL, "test failed"),
        (scattered(0.3), {}, Grade.DOUBTFUL, "smaller residuals"),
        (with_blunder(), {}, Grade.DOUBTFUL, "outlier"),
        ((triangle()[0], triangle()[1][:2]), {}, Grade.DOUBTFUL, "unchecked"),
    ],
)
def test_only_a_sound_result_is_good(network, options, grade, words):
    judged = verdict(run(*network, **options).summary)
    assert judged.grade == grade
    assert words in judged.lines()[0]
