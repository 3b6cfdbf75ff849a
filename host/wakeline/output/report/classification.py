"""The report on which features tell the conditions apart."""

from wakeline.figures.gallery import images_of
from wakeline.output.report.page import render
from wakeline.study.catalogue import family_title
from wakeline.study.classification import Classification
from wakeline.study.statistics import LEVEL


def classification_report(found: Classification) -> str:
    best = found.accuracy.sort("mcc", descending=True, maintain_order=True).row(0, named=True)
    own = {"family": best["family"], "model": best["model"]}
    return render(
        "classification.html",
        summary=found.summary,
        rows=found.accuracy.to_dicts(),
        best=best,
        classes=found.classes.filter(**own).to_dicts(),
        pairs=found.pairs.filter(**own).to_dicts(),
        title=family_title,
        level=LEVEL,
        images=images_of(found.plot()),
    )
