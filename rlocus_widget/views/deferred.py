"""Work that waits until the hand pauses."""

import asyncio
from collections.abc import Callable


class Deferred:
    """Runs `action` once, `wait` seconds after the last request.

    Without an event loop there is no browser to keep up with, and it runs on `flush` only.
    """

    def __init__(self, action: Callable[[], None], wait: float) -> None:
        self._action, self._wait = action, wait
        self._timer: asyncio.TimerHandle | None = None
        self._pending = False

    def request(self) -> bool:
        """Ask for the action. True if a timer will run it."""
        self.cancel()
        self._pending = True
        try:
            # Looked up each time: messages from the browser may arrive on a subshell's own loop.
            loop = asyncio.get_running_loop()
        except RuntimeError:
            return False
        self._timer = loop.call_later(self._wait, self.flush)
        return True

    def flush(self) -> None:
        """Run the action now, if it is wanted."""
        if self._pending:
            self.cancel()
            self._action()

    def cancel(self) -> None:
        """Forget the request."""
        if self._timer:
            self._timer.cancel()
        self._timer, self._pending = None, False
