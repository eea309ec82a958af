"""The verdict of one data check."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Verdict:
    """Whether a check passed, one sentence on what it saw, and the figures behind that.

    The stage that declares a check gives it its name and says whether it blocks.
    """

    passed: bool
    message: str
    figures: dict[str, float] = field(default_factory=dict)
