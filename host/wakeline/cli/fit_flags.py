from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from wakeline.cli import options
from wakeline.cli.output import progress_bar, say, warn

_FLAGS = ("anesthesia", "drowsiness")
_FIGURES = {
    "auc": ("AUC", ".3f"),
    "sensitivity": ("sensitivity", ".3f"),
    "specificity": ("specificity", ".3f"),
    "undecided": ("undecided", ".3f"),
    "bis_correlation": ("correlation with BIS", ".3f"),
    "onset_delay_s": ("on after BIS settles (s)", ".0f"),
    "hvp_gone_sensitivity": ("HVP indicator, sensitivity", ".3f"),
    "hvp_gone_specificity": ("HVP indicator, specificity", ".3f"),
}


def fit_flags(
    labels: Annotated[Path, Argument(help="A table of labelled stretches; see docs/flags.md.")],
    output: options.Output,
    profile: options.Profile = None,
    folds: Annotated[int, Option(min=2, help="Groups of subjects to leave out in turn.")] = 8,
) -> None:
    """Fit the flags' weights to labelled recordings, and test them on subjects left out."""
    from wakeline import fitting

    with progress_bar() as progress:
        fit = fitting.fit_flags(labels, profile=profile, folds=folds, progress=progress)
    fit.save(output)
    for name, scored in fit.evaluation.items():
        say(
            f"{name}: {scored['subjects']} subjects; {scored['calibrated_in_time']} of "
            f"{scored['calibrations']} calibrations ended in time"
        )
        for flag in _FLAGS:
            for line in _lines(scored[flag]):
                say(f"  {flag}  {line}")
    for flag in _FLAGS:
        if flag not in fit.fitted:
            warn(f"The labels hold nothing to fit the {flag} flag on, so it keeps its weights.")
    say(f"Wrote {output / 'profile.toml'}")


def _lines(found: dict[str, Any]) -> Iterator[str]:
    if found["sensitivity"] is None and found["specificity"] is None:
        return
    for key, (name, form) in _FIGURES.items():
        if found.get(key) is not None:
            each = [own[key] for own in found["by_subject"].values() if own[key] is not None]
            spread = f"  (subjects: {min(each):{form}} to {max(each):{form}})" if each else ""
            yield f"{name:28}{found[key]:7{form}}{spread}"
    for name, rival in found["rivals"].items():
        if None not in rival.values():
            change = f"(as a change: {rival['auc_of_change']:.3f})"
            yield f"{name + ', AUC':28}{rival['auc']:7.3f}  {change}"
