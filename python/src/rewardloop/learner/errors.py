class LearnerError(Exception):
    """A failure whose message is written for the user."""

    def __init__(self, code: str, message: str, status: int = 400) -> None:
        super().__init__(code, message, status)
        self.code, self.message, self.status = code, message, status
