"""The results in a few sentences: for the top of the report, and for the end of a run."""

from collections import Counter
from pathlib import Path

from ..files import log_file
from ..measuring.records import UNAVAILABLE
from .claims import NOT_TESTABLE, VERDICTS, claims_table
from .layout import number
from .results import Results, was_run
from .speed import OURS, Comparison, comparisons
from .summary import wrong_claims

_MOST_FAILURES = 12


def findings(results: Results) -> list[str]:
    runs = results.runs[was_run(results.runs)].drop_duplicates("run")
    sentences = [f"{len(runs):,} runs were made, and {runs.verified.sum():,} gave a verified answer."]
    if len(ours := runs[runs.solver == OURS]):
        sentences.append(
            f"skewcone at its defaults verified {ours.verified.sum():,} of its {len(ours):,}, "
            f"and made {wrong_claims(ours).sum()} wrong claims."
        )
    compared: dict[str, list[Comparison]] = {}
    for name, experiment in results.experiments.items():
        if experiment["budget"]:
            compared.setdefault(experiment["group"], []).extend(comparisons(results, name))
    sentences += [f"{group}: {_speed_in_words(rows)}" for group, rows in compared.items() if rows]
    claims = Counter(row[2] for row in claims_table(results).rows)
    if set(claims) != {NOT_TESTABLE}:
        sentences.append(
            f"The paper's claims: {', '.join(f'{claims[word]} {word}' for word in VERDICTS if claims[word])}."
        )
    return sentences


def _speed_in_words(rows: list[Comparison]) -> str:
    ends = dict.fromkeys(number(end(row.ratio.value for row in rows)) for end in (min, max))
    counts = Counter(row.ratio.verdict() for row in rows)
    verdicts = ", ".join(f"{word} in {count}" if rows[1:] else word for word, count in counts.items())
    if slower := sum(row.slower_on or 0 for row in rows):
        verdicts += f" on average, and the slower on {slower} of the instances"
    return f"skewcone has {' to '.join(ends)} times the speed of its fastest peer ({verdicts})."


def closing_summary(results: Results, names: list[str], folder: Path) -> list[str]:
    """What failed in these experiments. A solver's failures of one status share a line, crashes first."""
    runs = results.runs[results.runs.experiment.isin(names)].drop_duplicates("run")
    ran = runs[was_run(runs)]
    failed = ran[~ran.verified].sort_values("status", key=lambda status: status != "crashed", kind="stable")
    lines = [f"{len(ran):,} runs: {ran.verified.sum():,} verified, {len(failed):,} failed."]
    kinds = list(failed.groupby(["solver", "status"], sort=False))
    for (solver, status), own in kinds[:_MOST_FAILURES]:
        first, more = own.iloc[0], f" and {len(own) - 1} more" if len(own) > 1 else ""
        lines.append(
            f"  {solver}, {status.replace('_', ' ')}: {first.experiment} {first.case}{more} "
            f"({' '.join(first.reason.split())[:120]}); see {log_file(folder, first.run)}"
        )
    if len(kinds) > _MOST_FAILURES:
        lines.append(
            f"  and {len(kinds) - _MOST_FAILURES} more kinds; each failed run has a log in {folder / 'logs'}"
        )
    for reason, own in runs[runs.status == UNAVAILABLE].groupby("reason", sort=False):
        lines.append(f"Not run: {', '.join(own.solver.unique())} ({reason}).")
    return lines
