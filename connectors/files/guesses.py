"""What a file leaves open at first, and may settle on any later line."""

from dataclasses import dataclass

from monitor.errors import InputError


class GuessedWrongError(Exception):
    """Lines that were already read need another reading, so reading starts again."""


class UndecidedError(InputError):
    """No line has settled it."""


@dataclass
class Guess:
    """`value` holds until a line proves otherwise. That happens at most once: two proofs that disagree are an error.

    `proof` and `doubt` cite the first line that settled it and the first that depended on it. `assumed` cites
    one that depended on it where custom leaves so little doubt that a notice will do.
    """

    value: str
    remedy: str
    stated: bool = False
    proof: str | None = None
    doubt: str | None = None
    assumed: str | None = None
    was_needed: bool = False

    @property
    def is_settled(self) -> bool:
        return self.stated or self.proof is not None

    def prove(self, value: str, place: str) -> None:
        if self.stated:
            return
        if self.proof and value != self.value:
            raise InputError(f"{place} is not written like {self.proof}. {self.remedy}.")
        was_wrong = value != self.value
        self.value, self.proof = value, self.proof or place
        if was_wrong:
            raise GuessedWrongError

    def check(self) -> None:
        if self.doubt and not self.is_settled:
            raise UndecidedError(f"{self.doubt}, and no other line tells which. {self.remedy}.")
