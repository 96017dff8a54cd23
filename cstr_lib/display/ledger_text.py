"""The ledger as ``cstr claims`` prints it."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from cstr_lib.display.text import (
    GRADES,
    NEGLIGIBLE,
    apart,
    brief,
    grade,
    support_text,
    verdict_counts,
)
from cstr_lib.files import to_json


def claim_text(row: Mapping[str, Any]) -> str:
    """Return a claim's verdict, and below it all that the verdict rests on."""
    parts = ("statement", "reason", "criterion", "published", "computed", "against", "assumed")
    lines = [(part, brief(row[part], 5)) for part in parts]
    for fit in row["fits"]:
        lines += [
            ("fitted", fit["tuned"]),
            *((f"  {k}", fit[k]) for k in ("to", "tried", "predicts")),
        ]
    for old in row["earlier"]:
        held = f", held in {support_text(**old['support'])}" if "support" in old else ""
        lines += [("earlier", old["criterion"]), ("  gave", old["verdict"] + held)]
        lines += [("  changed", old["why_changed"])]
    if "support" in row:
        lines += [("support", support_text(**row["support"])), ("grade", grade(**row["support"]))]
    head = f"{row['id']}: {row['verdict']} ({', '.join(row['basis'])})"
    head += ", fitted to it" * row["fitted_to_it"]
    head += ", on an assumed reactor" * row.get("assumed_reactor", False)
    return "\n".join([head, *(f"  {name:<11}{text}" for name, text in lines if text)])


def summary_text(rows: Sequence[Mapping[str, Any]]) -> str:
    """Return the counts of verdicts and of grades, for each kind of claim apart."""
    supported = [row for row in rows if "support" in row]
    conditions = {row["paper"]: row["conditional_on"] for row in supported}
    lines = ["", *(f"Support in {paper} is conditional. {on}" for paper, on in conditions.items())]
    if len(rows) == 1:
        return "\n".join(lines)
    lines.append(f"{len(rows)} claims")
    warnings = "", ", so that a match is no evidence", ", so no verdict on the authors"
    for (name, kind), warning in zip(apart(rows).items(), warnings, strict=True):
        if kind:
            lines.append(f"  {len(kind)} {name}{warning}: {verdict_counts(kind)}")
        if count := Counter(grade(**row["support"]) for row in kind if "support" in row):
            lines.append("    by support: " + "; ".join(f"{g} {count[g]}" for g in GRADES))
    return "\n".join(lines)


def results_digest(rows: Sequence[Mapping[str, Any]]) -> str:
    """Return a hash of each claim's id, verdict and computed values, to three significant digits.

    Further digits depend on the platform, and so does the support: both are left out.
    """

    def rounded(number: str) -> str:
        return f"{float(number):.2e}" if abs(float(number)) >= NEGLIGIBLE else "0"

    results = to_json({row["id"]: [row["verdict"], row["computed"]] for row in rows})
    plain = json.loads(results, parse_float=rounded, parse_int=rounded)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()[:12]
