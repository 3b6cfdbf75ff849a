"""The report on which features tell the conditions apart."""

from collections import Counter

from wakeline.output.report.page import render
from wakeline.study.catalogue import FAMILIES, FAMILY_TITLES
from wakeline.study.classification import Classification


def classification_report(classification: Classification) -> str:
    accuracy, summary = classification.accuracy, classification.summary
    best = accuracy.sort("mcc", descending=True, maintain_order=True).row(0, named=True)
    said = classification.predictions.filter(family=best["family"], model=best["model"])
    return render(
        "classification.html",
        summary=summary,
        rows=accuracy.to_dicts(),
        best=best,
        confusion=Counter(said.select("condition", "predicted").iter_rows()),
        titles=FAMILY_TITLES,
        families=FAMILIES,
    )
