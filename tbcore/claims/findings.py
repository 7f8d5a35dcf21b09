"""A checked claim, and how one or many are shown."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from tbcore.display.markdown import escape, markdown_table, rounded
from tbcore.errors import InputError
from tbcore.formulas.syntax import parse
from tbcore.formulas.typeset import written_latex

VERDICTS = {"reproduced": "✓", "conditional": "◐", "differs": "✗", "unverifiable": "?"}
_GRAVEST_FIRST = ("differs", "conditional", "unverifiable", "reproduced")
# What a slip changes, the worst first. A claims file need not say.
CHANGES = {
    "conclusion": "Changes a conclusion",
    "result": "Changes a result",
    "misprint": "Changes nothing else",
    "": "Differs",
}


@dataclass(frozen=True)
class Finding:
    """One row of `claims.csv`, and what else is needed to show it."""

    paper: str
    id: str
    location: str
    kind: str
    statement: str
    printed: str
    computed: str
    verdict: str
    note: str
    headline: str = ""
    cause: str = ""  # this and the next two are empty unless the claim differs
    effect: str = ""
    slip: str = ""  # the cause in words
    rank: int = 0  # of the cause among those with the same effect

    @property
    def outcome(self) -> str:
        """What was found, in a sentence or three. A recomputed formula is too long for that."""
        found = "" if self.kind in ("formula", "matrix") else self.computed
        if self.kind == "number" and self.computed:
            found = f"Printed {self.printed}, recomputed {rounded(float(self.computed), 7)}."
        return sentence(f"{found} {self.note}")


def sentence(text: str) -> str:
    """A claims file's text as safe Markdown, with each formula between backticks typeset."""
    formulas = {}
    for quoted in re.findall(r"`[^`]+`", text):
        with suppress(InputError):  # what is no formula shows as it was written
            latex = written_latex(parse(quoted.strip("`")))
            # GitHub would read the thin space as an escaped comma.
            formulas[escape(quoted)] = "$" + latex.replace(r"\,", " ") + "$"
    return re.sub(r"\\`.+?\\`", lambda found: formulas.get(found[0], found[0]), escape(text))


def findings_table(findings: Iterable[Finding]) -> str:
    rows = []
    for row in findings:
        badge = f"**{VERDICTS[row.verdict]}&nbsp;{row.verdict}**"
        rows.append((f"{sentence(row.statement)} *({escape(row.location)})*", badge, row.outcome))
    return markdown_table(["The paper says", "Verdict", "What we find"], rows)


def grouped(findings: Sequence[Finding]) -> dict[str, list[Finding]]:
    """Findings under Markdown headings: the differences by cause, worst first, then the rest."""
    groups = defaultdict(list)
    for row in sorted(findings, key=_gravity):
        title = CHANGES[row.effect] if row.verdict == "differs" else row.verdict.capitalize()
        groups[f"**{title}.** {sentence(row.slip)}".strip()].append(row)
    return groups


def _gravity(row: Finding) -> tuple[int, int, int]:
    return _GRAVEST_FIRST.index(row.verdict), list(CHANGES).index(row.effect), row.rank


def tally_sentence(findings: Iterable[Finding]) -> str:
    verdicts = [finding.verdict for finding in findings]
    parts = [f"{verdicts.count(verdict)} {verdict}" for verdict in VERDICTS]
    return f"{len(verdicts)} {'claim' if len(verdicts) == 1 else 'claims'}: {', '.join(parts)}"
