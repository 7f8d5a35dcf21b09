"""The verdicts that a run hands over, from ledgers that it closed or left open."""

from collections.abc import Sequence

from tbcore.claims.findings import Finding
from tbcore.tools.running.journal import LedgerNotes


def handed_over(ledgers: Sequence[LedgerNotes]) -> tuple[list[Finding], list[str]]:
    """The findings in the order of their files, and warnings of what is missing from them.

    Every closed ledger counts. Open ones on the same claims fill its gaps, the latest first.
    """
    groups: dict[tuple[str, ...], list[LedgerNotes]] = {}
    for ledger in ledgers:
        if ledger.rows:
            paper = next(iter(ledger.rows.values()))["paper"]
            groups.setdefault((paper, *ledger.claims), []).append(ledger)
    findings = []
    warnings = []
    for (paper, *claims), group in groups.items():
        closed = [ledger.rows for ledger in group if ledger.closed]
        unclosed = [ledger.rows for ledger in group if not ledger.closed]
        merged = {id: row for rows in unclosed + closed[-1:] for id, row in rows.items()}
        for rows in [*closed[:-1], merged]:
            findings += [Finding(**rows[id]) for id in claims if id in rows]
        if not closed:
            warnings.append(f"the ledger of {paper} was never closed. End with ledger.close().")
        unchecked = [id for id in claims if id not in merged]
        if unchecked:
            warnings.append(f"these claims of {paper} were left unchecked: {', '.join(unchecked)}.")
        for rows in unclosed:
            overruled = [id for id, row in rows.items() if row["verdict"] != merged[id]["verdict"]]
            if overruled:
                warnings.append(
                    f"another ledger of {paper}, never closed, has other verdicts on "
                    f"{', '.join(overruled)}. They do not count."
                )
    return findings, warnings
