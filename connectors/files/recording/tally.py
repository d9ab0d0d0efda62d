"""What one column or tag has held so far."""

from collections import Counter
from dataclasses import dataclass, field

from connectors.files import words

MOST_WORDS = 20
LEAST_COUNTED_ROWS = 20


@dataclass
class Tally:
    unit: str = ""
    numbers: int = 0
    states: int = 0
    texts: int = 0
    is_analog: bool = False
    has_readings: bool = False
    counts_rows: bool = True
    words: Counter[str] = field(default_factory=Counter)

    @property
    def is_text(self) -> bool:
        return self.texts > 9 * self.numbers and 9 * self.texts > self.states

    def add_word(self, word: str, count: int) -> None:
        if _is_state(word):
            self.states += count
        elif not words.STATUS.fullmatch(word):
            self.texts += count
        if word[:60] in self.words or len(self.words) < MOST_WORDS:
            self.words[word[:60]] += count

    def gap_words(self) -> Counter[str]:
        return Counter({word: count for word, count in self.words.items() if self.is_analog or not _is_state(word)})

    def reason_to_leave_out(self) -> str | None:
        if not self.has_readings:
            return "empty"
        if self.counts_rows and self.numbers >= LEAST_COUNTED_ROWS:
            return "counters of rows"
        return "text" if self.is_text else None


def _is_state(word: str) -> bool:
    return bool(words.ON.fullmatch(word) or words.OFF.fullmatch(word))
