"""What a check found."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from gqsvt_compiler.text.printing import html_pre

Status = Literal["passed", "failed", "not checked"]


@dataclass(frozen=True)
class Check:
    """`error` is what was measured, where something was."""

    subject: str
    status: Status
    detail: str
    error: float | None = None

    @staticmethod
    def measured(subject: str, error: float, tolerance: float, how: str, *, doubt: float = 0.0) -> Check:
        """The true error is within `doubt` of `error`, which may leave the matter open."""
        detail = f"{how}: off by {error:.1e}, allowed {tolerance:.1e}"
        if error + doubt <= tolerance:
            return Check(subject, "passed", detail, float(error + doubt))
        if error - doubt <= tolerance:
            return Check(subject, "not checked", f"{detail}, but only known to {doubt:.1e}", float(error + doubt))
        return Check(subject, "failed", detail, float(error))

    def __str__(self) -> str:
        return f"{self.subject}: {self.detail}"


@dataclass(frozen=True)
class Verification:
    """True only if every check ran and passed."""

    checks: tuple[Check, ...]

    @property
    def verdict(self) -> Literal["verified", "failed", "incomplete"]:
        found = {check.status for check in self.checks}
        return "failed" if "failed" in found else "verified" if found == {"passed"} else "incomplete"

    def __bool__(self) -> bool:
        return self.verdict == "verified"

    def __str__(self) -> str:
        marks = {"passed": "ok", "failed": "FAILED", "not checked": "not checked"}
        closing = {
            "verified": "PASS: the file does what the spec asks",
            "failed": "FAIL: the file does not do what the spec asks",
            "incomplete": "INCOMPLETE: no fault was found, but some parts were not checked",
        }
        return "\n".join([*(f"{marks[c.status]:12}{c}" for c in self.checks), closing[self.verdict]])

    def _repr_html_(self) -> str:
        return html_pre(str(self))
