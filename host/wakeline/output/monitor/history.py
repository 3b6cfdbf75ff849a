"""All that the page shows of the past. It is kept here, so that any tab can have it at any time."""

import threading
from collections import deque

from wakeline.core.encoder import to_microvolts
from wakeline.core.payloads import raw_counts
from wakeline.link.segment import Arrival
from wakeline.live.session import Session
from wakeline.live.updates import Logged, Notice, Reading
from wakeline.model.stream import Block
from wakeline.output.monitor.trends import Trends

SHOWN = Reading | Block | Arrival | Logged | Notice
_EVENTS = 200


class History:
    """Hold `lock` while reading. `trends` is None until the headset has sent something."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.lock = threading.Lock()
        self.trends: Trends | None = None
        self.events: deque[Logged] = deque(maxlen=_EVENTS)
        self.version = 0  # changes with all but the traces

    def add(self, item: SHOWN) -> None:
        with self.lock:
            if isinstance(item, Notice):
                self.events.append(Logged(self._session.seconds, "notice", item.text))
            elif not isinstance(item, Logged):
                self._add_signal(item)
            elif item.kind != "warning":  # which comes as a notice too
                self.events.append(item)
            self.version += not isinstance(item, Block | Arrival)

    def _add_signal(self, item: Reading | Block | Arrival) -> None:
        profile = self._session.profile
        if profile is None:
            return
        self.trends = trends = self.trends or Trends(profile)
        if isinstance(item, Reading):
            trends.add_reading(item)
        elif isinstance(item, Block):
            trends.add_samples(item)
        elif (counts := raw_counts(item.frame.payload, len(profile.channels))) is not None:
            start = item.segment.origin + item.sample
            trends.add_samples(Block(start, to_microvolts(counts, profile)))
