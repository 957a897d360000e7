"""The exit statuses. A command gives 0, or 1 for a failed check, and nothing else gives either."""

REFUSED = 2
BROKEN = 3
SIGNALLED = 128
INTERRUPTED = SIGNALLED + 2
CLOSED_PIPE = SIGNALLED + 13


class Stopped(KeyboardInterrupt):
    """A signal has come. Each of them unwinds the work as Ctrl-C does."""

    def __init__(self, number: int) -> None:
        self.status = SIGNALLED + number
