class LearnerError(Exception):
    """A failure whose message is written for the user."""

    def __init__(self, code: str, message: str, status: int = 400) -> None:
        super().__init__(code, message, status)
        self.code, self.message, self.status = code, message, status


class RankLost(LearnerError):
    """The ranks can no longer work together, so every one of them must end."""

    def __init__(self, cause: str) -> None:
        message = f"the learner lost a rank: {cause[:300]}; start it again on every node, then resume the run"
        super().__init__("learner_lost", message, 409)
