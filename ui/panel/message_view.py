"""A verdict or a list of faults, under a coloured headline."""

from __future__ import annotations

import re
from collections.abc import Sequence
from html import escape

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel, QSizePolicy

from ...lms_core.verdict import Grade, Verdict

_UNIT = re.compile(r"(?<=\d) (?=[a-z])|(?<==) | (?==)")  # spaces at which no line should break
_LOOKS = {  # background, text
    Grade.GOOD: ("#cfe8f6", "#083a5a"),
    Grade.DOUBTFUL: ("#fbe7b5", "#553a00"),
    Grade.BAD: ("#b2182b", "#ffffff"),
}


class MessageView(QLabel):
    """Everything that it is given is plain text, and is shown as such."""

    def __init__(self) -> None:
        super().__init__(wordWrap=True, textFormat=Qt.TextFormat.RichText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        # A long path in a message must not widen the dock.
        policy = QSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        policy.setHeightForWidth(True)
        self.setSizePolicy(policy)
        self.hide()

    def show_text(self, *paragraphs: str) -> None:
        """A remark. With none, the view hides."""
        self._set(_paragraphs(paragraphs))

    def show_faults(self, headline: str, faults: Sequence[str]) -> None:
        """Why a job failed."""
        self._set(_banner(Grade.BAD, headline, "Nothing was written.") + _paragraphs(faults))

    def show_verdict(self, verdict: Verdict) -> None:
        """How an adjustment went."""
        rows = "".join(
            f"<tr><td style='white-space: pre; padding-right: 10px'>{escape(label)}</td>"
            f"<td>{_UNIT.sub('&nbsp;', escape(text))}</td></tr>"
            for label, text in verdict.figures
        )
        self._set(
            _banner(verdict.grade, verdict.headline, verdict.advice)
            + f"<table style='margin-top: 6px' cellspacing='2'>{rows}</table>"
            + _paragraphs(verdict.warnings)
        )

    def _set(self, html: str) -> None:
        self.setText(html)
        self.setVisible(bool(html))


def _banner(grade: Grade, headline: str, advice: str) -> str:
    background, colour = _LOOKS[grade]
    text = f"<b>{escape(headline)}</b>" + (f"<br>{escape(advice)}" if advice else "")
    return (
        f"<table width='100%' cellpadding='8' cellspacing='0' bgcolor='{background}'>"
        f"<tr><td style='color: {colour}'>{text}</td></tr></table>"
    )


def _paragraphs(texts: Sequence[str]) -> str:
    return "".join(f"<p style='margin: 6px 2px 0'>{escape(text)}</p>" for text in texts)
