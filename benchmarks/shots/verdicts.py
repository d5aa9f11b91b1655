"""What the command prints and writes about each shot."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from rtn_blender.transition.request import Options

from .recording import Fault

REPORT_VERSION = 1


@dataclass(frozen=True)
class Verdict:
    character: str
    group: str
    shot: str
    about: str
    faults: Sequence[Fault]
    warnings: Sequence[str] = ()

    @property
    def title(self) -> str:
        return f"{self.shot} ({self.about})"

    @property
    def summary(self) -> str:
        return "; ".join(map(str, self.faults)) or "kept"

    def __str__(self) -> str:
        lines = [*map(str, self.faults), *(f"warning: {text}" for text in self.warnings)]
        return "\n        ".join([f"{'FAULT' if self.faults else 'kept':5} {self.title}", *lines])


def totals(verdicts: Sequence[Verdict]) -> dict[str, dict[str, list[int]]]:
    """For each character and group: how many shots are kept, and of how many."""
    found: dict[str, dict[str, list[int]]] = {}
    for verdict in verdicts:
        counts = found.setdefault(verdict.character, {}).setdefault(verdict.group, [0, 0])
        counts[0] += not verdict.faults
        counts[1] += 1
    return found


def total_lines(verdicts: Sequence[Verdict]) -> list[str]:
    """For each character, the shots kept and how many shots break each rule."""
    lines = []
    for name, groups in totals(verdicts).items():
        counts = (f"{kept} of {count} {group}" for group, (kept, count) in groups.items())
        own = (verdict for verdict in verdicts if verdict.character == name)
        broken = Counter(rule for v in own for rule in dict.fromkeys(f.rule for f in v.faults))
        lines.append(f"{name}: kept {', '.join(counts)}")
        if broken:
            lines.append("    " + ", ".join(f"{rule} {n}" for rule, n in broken.most_common()))
    return lines


def write_report(path: Path, verdicts: Sequence[Verdict], seed: int, options: Options) -> None:
    report = {
        "version": REPORT_VERSION,
        "seed": seed,
        "options": asdict(options),
        "totals": totals(verdicts),
        "shots": [_as_json(verdict) for verdict in verdicts],
    }
    path.write_text(json.dumps(report, indent=1, default=str) + "\n", encoding="utf-8")


def _as_json(verdict: Verdict) -> dict[str, Any]:
    found = [{"rule": fault.rule, "text": str(fault)} for fault in verdict.faults]
    return asdict(verdict) | {"kept": not found, "faults": found}
