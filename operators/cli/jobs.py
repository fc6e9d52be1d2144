"""One file's work and its outcome, as they pass between the command and its workers."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any

from ...formats.options import options_of
from ...formats.report import Finding, Place, Severity


@dataclass
class Job:
    command: str
    source: str
    output: str = ""
    to: str = ""
    flags: dict[str, Any] = field(default_factory=dict)
    """Those that were given, by option name."""
    refusal: str = ""
    """Why it need not be tried."""

    def settings(self, kind: type[Any]) -> Any:
        return kind(**{name: self.flags[name] for name, _, _ in options_of(kind) if name in self.flags})

    def encode(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def decode(cls, line: str) -> "Job":
        return cls(**json.loads(line))


@dataclass
class Outcome:
    findings: list[Finding] = field(default_factory=list)
    format: str | None = None
    written: str | None = None
    failed: bool = False

    @classmethod
    def failure(cls, file: str, cause: str) -> "Outcome":
        return cls([Finding(Severity.ERROR, Place(file), cause)], failed=True)

    def encode(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def decode(cls, line: str) -> "Outcome":
        fields = json.loads(line)
        findings = [
            Finding(Severity(f["severity"]), Place(**f["place"]), f["message"]) for f in fields["findings"]
        ]
        return cls(**fields | {"findings": findings})
