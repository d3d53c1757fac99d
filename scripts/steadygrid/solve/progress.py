"""Progress lines for long work."""

import logging
from time import monotonic

logger = logging.getLogger(__name__)
_QUIET_S = 15


class Progress:
    def __init__(self, task: str, slots: int) -> None:
        self._task, self._slots, self._done = task, slots, 0
        self._started = self._shown = monotonic()

    def advance(self, gap: float | None = None) -> None:
        self._done += 1
        now = monotonic()
        left_s = (now - self._started) * (self._slots - self._done) / self._done
        # Every line goes to the log; the terminal gets one now and then.
        shown = now - self._shown >= _QUIET_S or self._done == self._slots
        if shown:
            self._shown = now
        logger.log(
            logging.INFO if shown else logging.DEBUG,
            "%s: %d of %d slots, about %d:%02d left%s",
            self._task,
            self._done,
            self._slots,
            *divmod(round(left_s), 60),
            "" if gap is None else f", gap so far {gap:.2%}",
        )
