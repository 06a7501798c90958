"""What can become of a case."""

OK = "ok"
NOT_APPLICABLE = "not-applicable"
WRONG = "wrong"
ERROR = "error"
TIMEOUT = "timeout"
FAILURES = (WRONG, ERROR, TIMEOUT)
STATUSES = (OK, NOT_APPLICABLE, *FAILURES)


class Fault(RuntimeError):
    """A call that gave no result: a row's status, why, and the item it had reached."""

    def __init__(self, status: str, message: str, item: int = 0) -> None:
        super().__init__(status, message, item)
        self.status, self.message, self.item = status, message, item

    def __str__(self) -> str:
        return self.message
