from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Annotated, Any

from typer import Argument, Option

from wakeline.cli import options
from wakeline.cli.terminal import print_out, progress_bar, warn

_MODELS = {
    "anesthesia": "the anesthesia flag",
    "drowsiness": "the drowsiness flag",
    "screen": "the screen, which needs no baseline,",
    "depth": "depth",
}
_FIGURES = {
    "auc": ("AUC", ".3f"),
    "sensitivity": ("sensitivity", ".3f"),
    "specificity": ("specificity", ".3f"),
    "undecided": ("undecided", ".3f"),
    "sensitivity_at_85": ("sensitivity at spec. 0.85", ".3f"),
    "false_alarms_per_hour": ("false alarms an hour", ".1f"),
    "bis_correlation": ("correlation with BIS", ".3f"),
    "onset_delay_s": ("on after BIS settles (s)", ".0f"),
    "hvp_gone_sensitivity": ("HVP indicator, sensitivity", ".3f"),
    "hvp_gone_specificity": ("HVP indicator, specificity", ".3f"),
    "mean_error": ("mean error", ".1f"),
    "bias": ("bias", ".1f"),
    "limit_of_agreement": ("limits of agreement, +/-", ".1f"),
    "pk": ("Pk against BIS", ".3f"),
    "pk_of_states": ("Pk, awake or anesthetized", ".3f"),
    "valued": ("seconds with a value", ".3f"),
    "awake_median": ("median while awake", ".0f"),
}


@options.taking(options.AmplifierGroup)
def fit_flags(
    labels: Annotated[Path, Argument(help="A table of labelled stretches; see docs/flags.md.")],
    output: options.Output,
    profile: options.Profile = None,
    folds: Annotated[
        int, Option(min=2, metavar="N", help="Groups of subjects to leave out in turn.")
    ] = 8,
    decimal: options.DecimalMark = None,
    **amplifier: Any,
) -> None:
    """Fit the flags' weights to labelled recordings, and test them on subjects left out.

    With an amplifier's band or noise, the recordings go through a model of it first.
    """
    from wakeline import fitting

    with progress_bar() as progress:
        fit = fitting.fit_flags(
            labels, profile=profile, folds=folds, decimal=decimal, progress=progress, **amplifier
        )
    fit.save(output)
    for name, scored in fit.evaluation.items():
        print_out(
            f"{name}: {scored['subjects']} subjects; {scored['calibrated_in_time']} of "
            f"{scored['calibrations']} calibrations ended in time"
        )
        for line in set_lines(scored):
            print_out(f"  {line}")
        if left_out := scored.get("amplifier_left_out"):
            print_out(f"{name}, with its whole amplifier left out of the fit:")
            for line in set_lines(left_out):
                print_out(f"  {line}")
    for model, title in _MODELS.items():
        if model not in fit.fitted:
            warn(f"The labels hold too little to fit {title} on, so it keeps its weights.")
    print_out(f"Wrote {output / 'profile.toml'}")


def set_lines(scored: dict[str, Any]) -> Iterator[str]:
    for part in ("anesthesia", "drowsiness", "no_baseline", "depth"):
        found = scored.get(part, {})
        if any(found.get(key) is not None for key in ("sensitivity", "specificity", "valued")):
            yield from (f"{part.replace('_', ' '):11}  {line}" for line in _lines(found))
    if tried := scored["awake_baselines"]:
        yield f"{scored['awake_baselines_refused']} of {tried} awake baselines were refused"
    for name, late in scored["late_starts"].items():
        yield (
            f"cut to start {name}: off for {late['off']:.1%} of anesthesia (worst case "
            f"{late['off_in_worst_case']:.0%}), on for {late['on']:.1%}"
        )


def _lines(found: dict[str, Any]) -> Iterator[str]:
    for key, (name, form) in _FIGURES.items():
        if found.get(key) is not None:
            each = [
                it[key] for it in found.get("by_subject", {}).values() if it.get(key) is not None
            ]
            line = f"{name:28}{found[key]:7{form}}"
            line += f"  (subjects: {min(each):{form}} to {max(each):{form}})" if each else ""
            if interval := found.get("intervals", {}).get(key):
                line += f"  (95%: {interval[0]:{form}} to {interval[1]:{form}})"
            yield line
    for event in ("induction", "emergence"):
        if delays := found.get(f"{event}_delays_s"):
            spread = f"({len(delays)} cases: {delays[0]:.0f} to {delays[-1]:.0f})"
            yield f"{f'delay at {event} (s)':28}{median(delays):7.0f}  {spread}"
    for name, rival in found.get("rivals", {}).items():
        if "pk" in rival:
            yield f"{name + ', r':28}{rival['bis_correlation']:7.3f}  (Pk: {rival['pk']:.3f})"
        elif None not in rival.values():
            change = f"(as a change: {rival['auc_of_change']:.3f})"
            yield f"{name + ', AUC':28}{rival['auc']:7.3f}  {change}"
