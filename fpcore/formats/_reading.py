"""What every reader returns: the game, and what was decided on the way to it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fpcore.formats._options import joined, quoted

_KEEP = "pass drop= (--drop) with exactly what to leave out, or with nothing to keep all"


class GuessWarning(UserWarning):
    """A table was read by a guess. The message names the option that settles it.

    Example:
        >>> import io, warnings
        >>> import fpcore
        >>> chart = "opponent,Fire,Grass\\nFire,0.5,0.4\\nGrass,0.6,0.5"
        >>> with warnings.catch_warnings(record=True) as caught:
        ...     warnings.simplefilter("always")
        ...     guessed = fpcore.read_game(io.StringIO(chart))
        ...     told = fpcore.read_game(io.StringIO(chart), transpose=True)
        >>> [warning.category.__name__ for warning in caught]
        ['GuessWarning']
    """


class Finding(NamedTuple):
    """One decision. If it leaves rows or columns out, ``text`` is the reason."""

    text: str
    remedy: str = ""  # for a guess, how to overrule it
    what: str = ""  # "row", "column" or "action", for those that are left out
    names: Sequence[str] = ()
    rule: str = ""

    def __str__(self) -> str:
        if not self.names:
            return self.text
        subject = "the {}s {} are" if self.names[1:] else "the {} {} is"
        return f"{subject.format(self.what, quoted(self.names))} left out ({self.text})"


class Notes(list[Finding]):
    """The findings so far."""

    def say(self, *texts: str) -> None:
        """Note those of the texts that say anything."""
        self.extend(map(Finding, filter(None, texts)))

    def guess(self, text: str, remedy: str = _KEEP) -> None:
        """Note a decision that the table does not prove."""
        self.append(Finding(text, remedy))

    def leave_out(self, what: str, names: Sequence[str], why: str, guess: bool = False) -> None:
        """Note rows, columns or actions that are no part of the game, if there are any."""
        if names:
            self.append(Finding(why, _KEEP * guess, what, names))

    def sign(self, rule: str) -> "Notes":
        """Credit a rule with the findings that have none yet."""
        self[:] = [each._replace(rule=each.rule or rule) for each in self]
        return self


class Reading(NamedTuple):
    """A game, or its observations if ``Options.counts`` asks for them, and how it was read."""

    game: Any
    findings: Sequence[Finding] = ()
    layout: str = ""  # none, unless the source holds a table, whose reader follows every option
    settings: Mapping[str, Any] = {}  # the options that would make the same decisions

    @property
    def note(self) -> str:
        """The findings in one line."""
        return joined(*map(str, self.findings))

    def noting(self, *texts: str, remedy: str = "") -> "Reading":
        """The reading, with more to say of its source."""
        more = [Finding(text, remedy, rule="source") for text in texts if text]
        return self._replace(findings=[*more, *self.findings])


class TableError(ValueError):
    """A table's refusal, with what the rules had found by then."""

    findings: Sequence[Finding] = ()
