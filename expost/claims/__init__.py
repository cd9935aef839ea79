"""`expost claims`: a verdict on each claim of the paper, held against the one on record."""

from collections.abc import Callable, Sequence

from expost.claims.catalogue import CLAIMS
from expost.claims.results import Check, Claim, ClaimResult, Table
from expost.claims.sources import Sources
from mechanisms.errors import ExpostError, InputError, suggest
from properties.verdicts import Verdict


def check_claims(
    only: Sequence[str] = (), progress: Callable[[str, float], None] = lambda what, share: None
) -> Table:
    """Check the claims with these ids, or all of them. Nothing is written."""
    known, wanted = [claim.id for claim in CLAIMS], [id.strip().lower() for id in only]
    for id in wanted:
        if id not in known:
            raise InputError(
                f"There is no claim {id!r}.{suggest(id, known)} Use one of: {', '.join(known)}."
            )
    chosen = [claim for claim in CLAIMS if claim.id in (wanted or known)]
    sources, rows = Sources(), list[tuple[Claim, ClaimResult]]()
    try:
        for claim in chosen:
            progress(claim.id, len(rows) / len(chosen))
            rows.append((claim, _outcome(claim.check, sources)))
    except KeyboardInterrupt as interrupt:
        interrupt.report = Table(tuple(rows), complete=False)  # type: ignore[attr-defined]
        raise
    return Table(tuple(rows))


def _outcome(check: Check, sources: Sources) -> ClaimResult:
    try:
        return check(sources)
    except ExpostError as error:  # an edited rule may crash, and the other rows still count
        return ClaimResult(Verdict.INCONCLUSIVE, "Nothing was checked.", str(error), failed=True)
