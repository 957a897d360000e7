"""Running the ledger. Each verdict is computed when it is asked for."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from fdpexact import proofs
from fdpexact.claims import _rates
from fdpexact.claims._claims import CLAIMS
from fdpexact.claims._parts import Claim
from fdpexact.claims._verdict import Verdict, joined
from fdpexact.core.arguments import read_choice
from fdpexact.core.errors import InputError
from fdpexact.plumbing.parallel import ordered_map

IDS = tuple(CLAIMS)


def verify(
    ids: Iterable[str] | None = None,
    *,
    deep: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
) -> list[Verdict]:
    """Put the paper's claims to the test: those in `ids`, or all of `IDS`.

    A claim is "proved" only if its machine proof passes and its search finds no counterexample.
    `deep` searches larger problems. `jobs` and `scheduler` are as in `check_bound`.

    Examples
    --------
    >>> [row.verdict for row in verify(["equation-24", "remark-3.5"])]
    ['proved', 'refuted']
    """
    names = [ids] if isinstance(ids, str) else IDS if ids is None else ids
    chosen = [read_choice(name, "claim", IDS) for name in names]
    work = partial(_verdict, deep)
    with _rates.remembering(), ordered_map(work, chosen, "Verifying", jobs, scheduler) as verdicts:
        return list(verdicts)


def _verdict(deep: bool, name: str) -> Verdict:
    claim, has_proof = CLAIMS[name], name in proofs.IDS
    verdict = searched(claim, deep)
    if has_proof and verdict.holds:
        verdict = _with_proof(verdict, proofs.prove(name))
    return replace(
        verdict,
        id=name,
        statement=claim.statement,
        documented="refuted" if claim.is_false else "proved" if has_proof else "checked",
        notes=claim.notes + verdict.notes,
    )


def searched(claim: Claim, deep: bool) -> Verdict:
    """The claim's searches alone. Their input is valid, so a refusal is a fault of a tool."""
    try:
        verdict = joined(part(deep) for part in claim.parts)
    except InputError as error:
        return Verdict("failed", "", 0, notes=(str(error), *getattr(error, "__notes__", ())))
    return (
        replace(verdict, verdict="failed") if verdict.undecided and not verdict.cases else verdict
    )


def _with_proof(search: Verdict, proof: proofs.Report) -> Verdict:
    if not proof.proved:
        return replace(search, verdict="failed", notes=(str(proof.failure), *search.notes))
    also = f" | cross-checked on {search.range}" if search.range else ""
    return replace(
        search,
        verdict="proved",
        range=f"all sizes, in {len(proof.steps)} steps{also}",
        steps=tuple(step.name for step in proof.steps),
        rests_on=tuple(proof.rests_on),
    )
