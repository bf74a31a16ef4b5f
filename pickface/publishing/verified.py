"""What pick logs show of a published run's saving: a row of the analysts' verified_runs, and how it is printed."""

from datetime import datetime
from typing import NamedTuple


class VerifiedRun(NamedTuple):
    """A run's saving as promised, as simulated on the picks since ("replayed"), and by their timestamps ("clocked")."""

    run_id: str
    moves: int
    moves_seen: int | None
    promised_pct: float | None
    replayed_pct: float | None
    clocked_pct: float | None
    clocked_low_pct: float | None
    clocked_high_pct: float | None
    net_hours: float | None
    first_seen_at: datetime | None
    remark: str

    def outcome(self) -> str:
        """Returns the row in sentences, for a run whose moves were seen."""
        sentences = [f"Run {self.run_id} has had {self.moves_seen:,} of its {self.moves:,} moves seen."]
        if self.promised_pct is not None:
            sentences.append(f"It promised {self.promised_pct:.1f}% of picking time.")
        sentences.append(f"Replayed, it saves {self.replayed_pct:.1f}%.")
        if self.clocked_pct is not None:
            sentences.append(f"The clock says {self.clocked_low_pct:.1f}% to {self.clocked_high_pct:.1f}%.")
        return " ".join([*sentences, self.remark]).strip()

    def printed(self) -> list[object]:
        return [round(cell, 2) + 0.0 if isinstance(cell, float) else cell for cell in self[: len(PRINTED)]]


PRINTED = VerifiedRun._fields[: VerifiedRun._fields.index("net_hours") + 1]
