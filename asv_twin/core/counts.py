"""Bookkeeping of what was read and what was dropped."""

from collections import Counter
from dataclasses import dataclass, field


@dataclass(slots=True)
class Counts:
    """Records read, by kind, and dropped, by cause.

    Keys are fixed snake_case words, never text from the input, so the counters stay bounded.
    """

    read: Counter[str] = field(default_factory=Counter)
    dropped: Counter[str] = field(default_factory=Counter)

    def add(self, other: "Counts") -> None:
        """Add another's counts to these."""
        self.read.update(other.read)
        self.dropped.update(other.dropped)

    def describe_dropped(self) -> str:
        """The drops in words, the commonest first."""
        causes = (+self.dropped).most_common()
        return ", ".join(f"{count} {cause}" for cause, count in causes) or "nothing"
