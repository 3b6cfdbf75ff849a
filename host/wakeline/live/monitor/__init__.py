"""The live page of a recording, served to a browser on the same computer."""

from contextlib import ExitStack
from typing import Self

from wakeline.live.monitor.history import SHOWN, History
from wakeline.live.recorder import Feed
from wakeline.live.session import Session
from wakeline.support.errors import InputError
from wakeline.support.extras import import_extra


def require_libraries() -> None:
    for module in ("bokeh", "tornado"):
        import_extra(module, "monitor", "The monitor")


class Monitor:
    """Within a `with` block, the page is at `address`.

    ```python
    with wakeline.listen("ble:Headset") as feed, wakeline.Monitor(feed) as monitor:
        print(monitor.address)
        for update in feed:
            pass
    ```
    """

    address: str

    def __init__(self, feed: Feed | Session) -> None:
        require_libraries()
        self._session = feed.session if isinstance(feed, Feed) else feed
        if not self._session.source.real_time:
            raise InputError("The monitor shows a source as it happens. Give real_time=True.")
        self._history = History(self._session)
        self._session.watch("The monitor", SHOWN, self._history.add)
        self._serving = ExitStack()

    def __enter__(self) -> Self:
        from wakeline.live.monitor.server import serving

        self.address = self._serving.enter_context(serving(self._session, self._history))
        return self

    def __exit__(self, *_: object) -> None:
        self._serving.close()
