"""The default alarms on real surgeries, against the BIS monitor that ran beside them."""

import numpy as np

import wakeline

EARLIEST_S = 200  # before BIS last stood in the range: it lags, and depth may have risen first


def test_every_waking_sounds_and_alarms_are_few(data_dir):
    hours, count, delays_s = 0, 0, []
    for case in sorted((data_dir / "anesthesia").glob("*.edf")):
        summary = wakeline.analyze(case, use="anesthesia", skip="emd,loops,report").summary
        hours, count = hours + summary["duration_s"] / 3600, count + len(summary["alarms"])
        table = np.genfromtxt(case.with_suffix(".bis.csv"), delimiter=",", names=True)
        time_s, bis = table["time_s"], table["bis"]
        under_s = time_s[(bis > 0) & (bis <= 60)][-1]
        wakings_s = [it["time_s"] for it in summary["alarms"] if "waking" in it["text"]]
        for awake_s in time_s[(time_s > under_s) & (bis >= 80)][:1]:
            delays_s.append(min(at for at in wakings_s if at > under_s - EARLIEST_S) - awake_s)
    print(f"{count / hours:.1f} alarms an hour; delays {sorted(delays_s)}")
    assert len(delays_s) == 12
    assert max(delays_s) <= 20
    assert count / hours < 9
