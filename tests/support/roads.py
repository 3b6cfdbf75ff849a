"""Each engine on bare blocks of µV, with a profile that is taken as it is."""

from dataclasses import dataclass

from wakeline.model.stream import Header
from wakeline.options import Options, checked_baseline
from wakeline.road.measure import drive
from wakeline.road.prepare import prepare


@dataclass
class Blocks:
    """A stream."""

    header: Header
    given: object
    expected_samples = None
    warnings = ()

    def blocks(self):
        return iter(self.given)


def prepared(blocks, profile):
    header = Header("blocks", "test", profile.rate_hz, profile.channels)
    return prepare(Blocks(header, blocks), Options(), own_profile=profile)


def _measures(engine, blocks, profile, baseline=None):
    options = Options(profile=profile, engine=engine)
    return drive(prepared(list(blocks), profile), checked_baseline(baseline), options).measures


def device_measures(*arguments):
    return _measures("device", *arguments)


def float_measures(*arguments):
    return _measures("float", *arguments)


def assert_same_metrics(logged, direct):
    """The core's are equal. The host's edge sees a file's samples, not yet rounded to counts."""
    edge = "spectral_edge_hz"
    assert logged.drop(edge).equals(direct.drop(edge))
    assert logged[edge].is_null().equals(direct[edge].is_null())
    assert (logged[edge] - direct[edge]).abs().mean() < 0.02
