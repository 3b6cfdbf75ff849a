"""Eyes closed against open, in 20 real people."""

import pytest

import wakeline
from support.epoc_study import write_study


def test_alpha_differs_and_classification_is_as_documented(data_dir, tmp_path):
    pytest.importorskip("sklearn", reason='pip install ".[classify]"')
    study = write_study(data_dir, tmp_path / "study.csv")
    options = {"conditions": ["open", "closed"], "cache": tmp_path}
    alpha = wakeline.compare(study, **options).tests.filter(measure="si_alpha").row(0, named=True)
    assert alpha["n_a"] == 20
    assert alpha["difference_low"] > 0
    assert alpha["wilcoxon_p_adjusted"] < 0.05
    quick = {"families": "csi", "models": "boosted", "shuffles": 19}  # 20 would go on to 199
    found = wakeline.classify(study, **quick, **options).accuracy
    assert found["accuracy"].item() == pytest.approx(0.65, abs=0.051)  # as docs/studies.md has it
    assert found["shuffled_accuracy"].item() == pytest.approx(0.5, abs=0.08)
