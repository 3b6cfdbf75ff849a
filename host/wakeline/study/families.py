"""Which features each model sees: a family, one measure, or several of those joined by +."""

from collections.abc import Collection, Iterator, Sequence

import polars as pl

from wakeline.study.catalogue import FAMILIES, family_title
from wakeline.study.subjects import require_known
from wakeline.support.errors import InputError
from wakeline.support.text import some

Families = dict[str, list[str]]
ON_A_THRESHOLD = {*FAMILIES["hvp"], *FAMILIES["harmonic"]}
_OTHER = "other"


def families_in(columns: Sequence[str]) -> Families:
    """Those that a table holds whole. Its other columns are one family more."""
    found = {name: list(own) for name, own in FAMILIES.items() if {*own} <= {*columns}}
    rest = [name for name in columns if all(name not in own for own in found.values())]
    return found | ({_OTHER: rest} if rest else {})


def chosen_families(wanted: Sequence[str], known: Families) -> Families:
    single = {name: [name] for own in known.values() for name in own if name not in known}
    parts, chosen = known | single, {}
    for text in wanted:
        names = require_known("--families", text.split("+"), list(parts))
        chosen["+".join(names)] = list(dict.fromkeys(it for name in names for it in parts[name]))
    return chosen


def usable_families(
    families: Families, table: pl.DataFrame, leaking: Collection[str], warnings: list[str]
) -> Families:
    """Adds to `warnings`. `leaking` names the subjects whose baseline is classified."""
    reasons = dict(_unusable(families, table, list(leaking), warnings))
    notes = [f"{family_title(name)} is left out: {why}" for name, why in reasons.items()]
    if len(reasons) == len(families):
        raise InputError(notes[0])
    warnings += notes
    return {name: features for name, features in families.items() if name not in reasons}


def _unusable(
    families: Families, table: pl.DataFrame, leaking: list[str], warnings: list[str]
) -> Iterator[tuple[str, str]]:
    for family, features in families.items():
        lacking = pl.any_horizontal(table[name].is_null() for name in features).alias("share")
        marked = table.select("condition", lacking)
        shares = marked.group_by("condition", maintain_order=True).mean()
        mostly = shares.filter(pl.col("share") > 0.5)["condition"].to_list()
        if leaking and ON_A_THRESHOLD.intersection(features):
            yield (
                family,
                f"the baseline of {some(leaking)} is also classified, so its threshold would give "
                "the label away. Use a stretch that is in no condition, or leave its condition "
                "out with --conditions.",
            )
        elif mostly:
            yield family, f"most segments of {some(mostly)} lack it. {_need(features)}"
        elif count := marked["share"].sum():
            warnings.append(
                f"{count} of {len(table)} segments lack {family_title(family)} features, and "
                "get those of training rows at random."
            )


def _need(features: Sequence[str]) -> str:
    if ON_A_THRESHOLD.intersection(features):
        return "It needs a baseline, and a channel with no bad window in the segment."
    if FAMILIES["loops"].keys() & features:
        return "They need 4 channels with 10-20 names, and good signal."
    return "It needs raw samples, and whole windows of good signal."
