"""The one error for input that a user must correct."""

FORWARD_SLASHES = "write a path with forward slashes, as in C:/exams/term, also on Windows"


class BadInput(Exception):
    """Each problem is one line that names the file, the key or row, and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)
