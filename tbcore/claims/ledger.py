"""The claims ledger: each claim of a paper is checked once, and the check decides the verdict."""

import math
import os
import sys
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import asdict, replace
from fnmatch import fnmatchcase
from typing import Any, Literal

import numpy as np
import sympy as sp

from tbcore.claims.agreement import Computation, mismatches, recompute, written_out
from tbcore.claims.claimsfile import Claim, read_claims
from tbcore.claims.findings import Finding, findings_table, grouped, sentence, tally_sentence
from tbcore.display.markdown import Shown, escape, rounded
from tbcore.errors import AnalysisError, InputError, at, require_known, unknown
from tbcore.formulas.numbers import half_unit
from tbcore.formulas.syntax import parse
from tbcore.model.model import Model

EVIDENCE = {"algebra": "Symbolic argument.", "numbers": "Numerical evidence."}
NOISE = 1e-10  # a smaller difference shows as 0, since it varies from machine to machine

Texts = list[str]


class Ledger:
    """A paper's claims, each to be compared with a recomputation that decides its verdict.

    docs/claims.md has the rules and the format of the claims file. In every text that a check
    takes, a formula between backticks is typeset.

    Parameters
    ----------
    claims : str or path
        A claims file, or a paper's name.
    published : Model
        The paper's equations with the paper's values.

    Examples
    --------
    >>> ledger = tbcore.Ledger("abebaw", tbcore.load("abebaw"))
    >>> _ = ledger.number("r0", tbcore.r0)
    >>> ledger.verdicts
    {'r0': 'conditional'}
    """

    def __init__(self, claims: str | os.PathLike[str], published: Model) -> None:
        self._file = read_claims(claims, published)
        self._model = published
        self._found: dict[str, Finding] = {}
        self._cause = ""  # the one that is on trial, if this ledger came from `trial`

    @property
    def verdicts(self) -> dict[str, str]:
        """The verdict of each claim checked so far, by its id."""
        return {finding.id: finding.verdict for finding in self._findings("*")}

    def printed(self, id: str) -> Any:
        """Look up what the paper prints.

        Parameters
        ----------
        id : str

        Returns
        -------
        float, SymPy expression, SymPy matrix or None
            None for a theorem, a figure or a conclusion.

        Examples
        --------
        >>> tbcore.Ledger("abebaw", tbcore.load("abebaw")).printed("r0")
        1.6684
        """
        return self._claim(id).printed

    def expr(self, text: str) -> sp.Expr:
        """Read a formula in the names of the model and of the claims file.

        Parameters
        ----------
        text : str

        Returns
        -------
        SymPy expression
            With the definitions written out.

        Examples
        --------
        >>> tbcore.Ledger("nagar", tbcore.load("nagar")).expr("nu/k_E")
        nu/(mu + nu)
        """
        with at(f"'{text}'"):
            return self._file.scope.build(parse(text))

    def number(self, id: str, function: Computation, assuming: str = "") -> Shown:
        """Compare a printed number with a recomputation.

        They agree to the printed digits, or within what the rounding of the paper's inputs allows.
        If the number depends on an inferred or assumed value, an agreement is `conditional` and a
        mismatch `unverifiable`.

        Parameters
        ----------
        id : str
        function : callable
            Takes a model and returns the number, or None if there is none.
        assuming : str, optional
            What the claim needs beyond the paper, worded to follow "Assumes". An agreement is then
            `conditional`.

        Returns
        -------
        Shown
            The claim's row of the ledger.

        Examples
        --------
        >>> ledger = tbcore.Ledger("abebaw", tbcore.load("abebaw"))
        >>> _ = ledger.number("threshold", lambda model: tbcore.threshold(model, "beta1"))
        >>> ledger.verdicts
        {'threshold': 'reproduced'}
        """
        claim = self._claim(id, "number")
        stated = self._model.parameters
        given = {name: replace(x, limits=stated[name].limits) for name, x in claim.given.items()}
        model = replace(self._model, parameters={**stated, **given})
        value, slack, rests_on = recompute(function, model)
        gap = abs(value - claim.printed)
        last_digit = half_unit(claim.row.printed) + 8 * math.ulp(claim.printed)  # a tie agrees
        agrees = gap <= last_digit + slack
        if math.isnan(value):
            notes = ["The recomputation finds no such value."]
        else:
            size = gap / abs(claim.printed or 1)
            label = "Relative difference" if claim.printed else "Difference"
            notes = [f"{label} {rounded(size if size > NOISE else 0, 2)}."]
        if agrees and gap > last_digit:
            notes.append(f"The rounding of the inputs allows ±{rounded(slack, 2)}.")
        computed = "" if math.isnan(value) else f"{value:.10g}"
        guesses = list(self._unstated(id, rests_on, model).values())
        return self._judge(claim, agrees, computed, notes, [assuming], guesses)

    def formula(
        self, id: str, derived: Any, where: Mapping[Any, Any] | None = None, assuming: str = ""
    ) -> Shown:
        """Compare a printed formula or matrix with one that is derived from the equations.

        They agree when SymPy proves that their difference is 0. Otherwise the note shows that
        difference, factored. If only the claim's `reading` agrees, it is `conditional`.

        Parameters
        ----------
        id : str
        derived : SymPy expression, matrix or list
        where : mapping, optional
            Values or formulas by name, to put into both sides first. So is each derived parameter's
            formula.
        assuming : str, optional
            As for `number`.

        Returns
        -------
        Shown

        Examples
        --------
        >>> model = tbcore.load("nagar")
        >>> ledger = tbcore.Ledger("nagar", model)
        >>> _ = ledger.formula("r0-formula", tbcore.next_generation(model).formula)
        >>> ledger.verdicts
        {'r0-formula': 'reproduced'}
        """
        claim = self._claim(id, "formula", "matrix")
        if isinstance(derived, str):
            raise InputError(f"{id}: give a SymPy expression, not text. See Ledger.expr.")
        names = dict(self._file.scope.meanings)  # or SymPy would read the text E as exp(1)
        known = {sp.Symbol(str(name)): sp.sympify(x, names) for name, x in (where or {}).items()}
        scalar = claim.row.kind == "formula"

        def compared(printed: Any) -> list[str]:
            sides = [sp.Matrix([x] if scalar else x) for x in (printed, derived)]
            theirs, ours = (written_out(side, known, self._model) for side in sides)
            return mismatches(theirs, ours, self._model, self._file.scope)

        computed = str(sp.S(derived) if scalar else sp.Matrix(derived).tolist())
        faults = compared(claim.printed)
        granted = [assuming]
        if faults and claim.reading_text:
            faults = compared(claim.reading)
            granted.append(f"that the original reads `{claim.reading_text}`")
        if faults and claim.damaged:  # the difference would only describe the damage
            faults = ["Our copy of it does not agree."]
        notes = faults or ["The same, by algebra."]
        return self._judge(claim, not faults, computed, notes, granted, guesses=[])

    def statement(
        self,
        id: str,
        holds: Any,
        found: str,
        *,
        by: Literal["algebra", "numbers"],
        assuming: str = "",
        needs: Sequence[str] = (),
    ) -> Shown:
        """Enter a theorem, a figure's description or a conclusion, given a computed truth value.

        Parameters
        ----------
        id : str
        holds : bool
        found : str
            What the check showed, in a sentence.
        by : {"algebra", "numbers"}
            Numbers can refute a theorem but not prove it, so one that holds by numbers is
            `conditional`.
        assuming : str, optional
            As for `number`.
        needs : sequence of str, optional
            Parameters and compartments on whose values the outcome hangs. If the paper leaves one
            unstated, the verdict is `conditional` or `unverifiable`, as for a number.

        Returns
        -------
        Shown

        Examples
        --------
        >>> model = tbcore.load("nagar")
        >>> ledger = tbcore.Ledger("nagar", model)
        >>> immune = not model.equations["R"].has(model.symbols.beta)
        >>> _ = ledger.statement("prose-immunity", immune, "No contact empties R.", by="algebra")
        >>> ledger.verdicts
        {'prose-immunity': 'reproduced'}
        """
        claim = self._claim(id, "theorem", "figure", "conclusion")
        if not isinstance(holds, bool | np.bool_ | sp.logic.boolalg.BooleanAtom):
            raise InputError(f"{id}: 'holds' must be true or false, not a {type(holds).__name__}.")
        require_known("kind of evidence", [by], EVIDENCE)
        granted = [assuming]
        if holds and by == "numbers" and claim.row.kind == "theorem":
            granted.append("that the cases tried stand for all")
        guesses = list(self._unstated(id, needs, self._model).values())
        return self._judge(claim, bool(holds), found, [EVIDENCE[by]], granted, guesses)

    def lacks(self, id: str, *needs: str, found: str = "") -> Shown:
        """Enter a claim as `unverifiable`, because the paper gives no value that its check needs.

        Parameters
        ----------
        id : str
        *needs : str
            Parameters, compartments (for their initial values), or `symbols` of the claims file.
        found : str, optional
            What can be said all the same.

        Returns
        -------
        Shown

        Raises
        ------
        AnalysisError
            If the paper states every one of `needs`.

        Examples
        --------
        >>> ledger = tbcore.Ledger("abebaw", tbcore.load("abebaw"))
        >>> _ = ledger.lacks("r0", "beta1")
        >>> ledger.verdicts
        {'r0': 'unverifiable'}
        """
        claim = self._claim(id)
        missing = ", ".join(self._unstated(id, needs, self._model))
        if not missing:
            raise AnalysisError(f"{id}: the paper states all that this needs, so check the claim.")
        notes = [found, f"The paper gives no value for {missing}."]
        return self._keep(claim, "unverifiable", "", notes)

    def trial(self, cause: str, model: Model | None = None) -> "Ledger":
        """Start a second ledger, to test that one slip accounts for the claims traced to it.

        Make the slip on purpose, or mend it, and check those claims again. Closing the trial says
        how many then agree. It changes no verdict.

        Parameters
        ----------
        cause : str
            An id under `causes` in the claims file.
        model : Model, optional
            The model that `number` gives to its function. By default the published one.

        Returns
        -------
        Ledger
            With the claims of that cause alone.

        Examples
        --------
        >>> tbcore.Ledger("ogbaji", tbcore.load("ogbaji")).trial("missing-N")
        <Ledger ogbaji: 0 of ... checked>
        """
        require_known("cause", [cause], self._file.causes)
        claims = {id: claim for id, claim in self._file.claims.items() if claim.row.cause == cause}
        trial = copy(self)
        trial._file = self._file._replace(claims=claims)
        trial._model = model or self._model
        trial._found = {}
        trial._cause = cause
        return trial

    def show(self, *ids: str) -> Shown:
        """Show checked claims as one table.

        Parameters
        ----------
        *ids : str
            In an id, `*` stands for any text.

        Returns
        -------
        Shown

        Examples
        --------
        >>> ledger = tbcore.Ledger("abebaw", tbcore.load("abebaw"))
        >>> _ = ledger.number("r0", tbcore.r0)
        >>> ledger.show("r*")
        | The paper says | Verdict | What we find |
        ...Printed 1.6684, recomputed 1.668358...
        """
        for pattern in ids:
            if not self._findings(pattern):
                raise unknown("checked claim", pattern, self._found)
        caution = "*In a trial of one slip. These are not the verdicts.*\n\n" if self._cause else ""
        return Shown(caution + findings_table(self._findings(*ids)))

    def close(self) -> Shown:
        """Show the whole ledger, grouped by cause, and hand it to `tbcore reproduce`.

        Returns
        -------
        Shown

        Raises
        ------
        AnalysisError
            If a claim is unchecked, unless it was added `since` the notebook may have been written.

        Examples
        --------
        >>> tbcore.Ledger("nagar", tbcore.load("nagar")).close()
        Traceback (most recent call last):
        tbcore.errors.AnalysisError: these claims were never checked: ...
        """
        claims = self._file.claims
        unchecked = [id for id in claims if id not in self._found and not claims[id].since]
        if unchecked:
            raise AnalysisError(f"these claims were never checked: {', '.join(unchecked)}.")
        rows = [asdict(finding) for finding in self._findings("*")]
        self._hand_over(rows, closing=True)
        return Shown(self._repr_markdown_(), {"trial" if self._cause else "findings": rows})

    def _hand_over(self, rows: list[dict[str, str]], closing: bool) -> None:
        """Tell `tbcore reproduce`, which listens for this event, of verdicts. A trial has none."""
        if not self._cause:
            sys.audit("tbcore.ledger", self, list(self._file.claims), rows, closing)

    def _repr_markdown_(self) -> str:
        findings = self._findings("*")
        total = len(self._file.claims)
        if self._cause:
            agree = sum(row.verdict in ("reproduced", "conditional") for row in findings)
            slip = sentence(self._file.causes[self._cause].what)
            return f"{slip} Allowing for this slip, **{agree} of its {total} claims agree**."
        parts = [f"**{escape(self._file.paper)}**, {tally_sentence(findings)}."]
        if len(findings) < total:
            parts[0] += f" {total - len(findings)} more are not checked yet."
        for heading, rows in grouped(findings).items():
            parts += [heading, findings_table(rows)]
        return "\n\n".join(parts)

    def __repr__(self) -> str:
        total = len(self._file.claims)
        return f"<Ledger {self._file.paper}: {len(self._found)} of {total} checked>"

    def _claim(self, id: str, *kinds: str) -> Claim:
        require_known("claim", [id], self._file.claims)
        claim = self._file.claims[id]
        if kinds and claim.row.kind not in kinds:
            raise InputError(f"{id} is a {claim.row.kind}, and this checks a {' or '.join(kinds)}.")
        return claim

    def _findings(self, *patterns: str) -> list[Finding]:
        """The checked claims whose ids match, in the order of the file."""
        checked = [self._found[id] for id in self._file.claims if id in self._found]
        return [row for row in checked if any(fnmatchcase(row.id, x) for x in patterns)]

    def _unstated(self, id: str, names: Sequence[str], model: Model) -> dict[str, str]:
        """Each of `names` that the paper gives no value for, in words, and what we assume of it."""
        mend = "List a symbol that the paper never defines under 'symbols'."
        with at(id):
            require_known("name", names, self._file.scope.meanings, mend)
        entries = {**model.parameters, **model.initial_entries}
        ours = {}
        for name in names:
            label = f"`{name}(0)`" if name in model.initial else f"`{name}`"
            if name not in entries:
                label = self._file.words.get(name) or label
                ours[label] = f"our choice of {label}"
            elif entries[name].origin in ("inferred", "assumed"):
                ours[label] = f"{label} = {entries[name].value:g} ({entries[name].origin})"
        return ours

    def _judge(
        self, claim: Claim, agrees: bool, found: str, notes: Texts, granted: Texts, guesses: Texts
    ) -> Shown:
        """Decide the verdict of a comparison, and keep it.

        `found` is the recomputed value, and `notes` say how it compares. Both `granted` and
        `guesses` are assumptions in words, and make an agreement conditional. A mismatch under what
        is granted still differs, but one that hangs on a guess of ours says nothing of the paper.
        """
        assumed = ", and ".join(filter(None, [*granted, ", ".join(guesses)]))
        if assumed:
            notes.append(f"Assumes {assumed}.")
        if agrees:
            return self._keep(claim, "conditional" if assumed else "reproduced", found, notes)
        if guesses:
            notes.append("The paper does not state what we assume.")
        verdict = "unverifiable" if guesses or claim.damaged else "differs"
        return self._keep(claim, verdict, found, notes)

    def _keep(self, claim: Claim, verdict: str, found: str, notes: Texts) -> Shown:
        """Enter a claim's row in the ledger. Only one that differs is traced to its cause."""
        note = " ".join(filter(None, [*notes, claim.damaged, claim.row.note]))
        cause = claim.row.cause if verdict == "differs" else ""
        row = replace(claim.row, computed=found, verdict=verdict, note=note, cause=cause)
        if cause:
            what, effect = self._file.causes[cause]
            row = replace(row, effect=effect, slip=what, rank=list(self._file.causes).index(cause))
        self._found[row.id] = row
        self._hand_over([asdict(row)], closing=False)
        return self.show(row.id)
