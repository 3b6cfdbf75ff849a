"""Each wrong call raises, and leaves the pipeline just like one that was never misused."""

from array import array

from given import PROFILE, wakeline

Pipeline = wakeline.Pipeline
abused, spared = Pipeline(PROFILE, 1, 4096, 4096), Pipeline(PROFILE, 1, 4096, 4096)
row = array("i", range(14))
WRONG = {
    TypeError: [
        (Pipeline,),
        (Pipeline, PROFILE),
        (Pipeline, "headset.profile", 1),
        (Pipeline, None, 1),
        (Pipeline, PROFILE, None),
        (Pipeline.feed, row, row),
        (Pipeline.flush, 5),
        (abused.feed,),
        (abused.feed, list(row)),
        (abused.feed, bytearray(56)),
        (abused.feed, array("h", range(28))),
        (abused.feed, array("I", range(14))),
        (abused.feed, array("q", range(14))),
        (abused.feed, row, "1"),
        (abused.pull, bytes(8)),
        (abused.pull, row),
        (abused.receive, "text"),
        (abused.restore, None),
        (abused.state, None),
    ],
    ValueError: [
        (Pipeline, b"", 1),
        (Pipeline, b"name = 'epoc'\n" * 100, 1),
        (Pipeline, PROFILE[:4] + b"\xff" + PROFILE[5:], 1),
        (Pipeline, PROFILE[:2] + b"\0\0" + PROFILE[4:], 1),
        (Pipeline, PROFILE, 1, 255),
        (Pipeline, PROFILE, 1, 2**32 + 4096),
        (Pipeline, PROFILE, 1, 4096, 2047),
        (Pipeline, PROFILE, 1, 4096, -1),
        (abused.feed, row[:13]),
        (abused.feed, row, 2),
        (abused.feed, row, -1),
        (abused.feed, row, 2**64 + 1),
        (abused.skip, -1),
        (abused.skip, 2**30),
        (abused.receive, b"ab", 3),
        (abused.state, 3),
        (abused.score, -1),
        (abused.metric, 9, 0),
        (abused.metric, wakeline.SD, 14),
        (abused.metric, wakeline.SD, -1),
        (abused.metric, wakeline.SD, 0, 0),
        (abused.metric, wakeline.SI, 0),
        (abused.metric, wakeline.SIS, 0, 12),
    ],
    MemoryError: [(Pipeline, PROFILE, 1, 2**28)],
}


def require(error, function, *arguments):
    try:
        function(*arguments)
    except error:
        return
    raise AssertionError((error, function, [type(argument) for argument in arguments]))


for error, calls in WRONG.items():
    for call in calls:
        require(error, *call)
for length in range(len(PROFILE)):
    require(ValueError, Pipeline, memoryview(PROFILE)[:length], 1)

sent = []
for pipeline in (abused, spared):
    assert pipeline.metric(wakeline.QUALITY, 0) is pipeline.suppression_ratio() is None
    assert pipeline.score(wakeline.ANESTHESIA) is pipeline.save() is None
    assert pipeline.accept() is pipeline.restore(b"junk") is False
    for _ in range(3 * pipeline.rate_hz()):
        pipeline.feed(memoryview(row))
    assert pipeline.metric(wakeline.QUALITY, 13) & wakeline.FLAT
    pipeline.skip(5)
    assert pipeline.metric(wakeline.QUALITY, 13) is None
    out = bytearray(8192)
    sent.append(out[: pipeline.pull(out)])
assert sent[0] == sent[1] != b""
print("unharmed")
