"""The layouts of one profile in a role game's JSON. Each profile is recognized by itself."""

import collections
import json
import math
from typing import Any

from fpcore.formats._options import shown

Group = tuple[str, str, int, float]  # a role, a strategy, how many play it, and what each gets

_KINDS = {str: "text", int: "a whole number", list: "a list", dict: "an object"}


def expect(value: Any, kind: type, what: str) -> Any:
    """Return a JSON value if it is of this kind."""
    if type(value) is kind:
        return value
    if kind is int and type(value) is float and value.is_integer():
        return int(value)
    raise ValueError(f"{what} must be {_KINDS[kind]}, not {_quote(value)}")


def _quote(value: Any) -> str:
    return "null or absent" if value is None else json.dumps(value)[:60]


def groups_of(profile: Any, paired: bool) -> list[Group]:
    """A profile's groups. If samples are ``paired``, each observation must have one of each."""
    expect(profile, dict, "a profile")
    if _holds_objects(profile, "symmetry_groups"):
        return _symmetry_groups(profile)
    if _holds_objects(profile, "players"):
        return _simulator_run(profile)
    groups, lengths = [], set()
    for role, entries in profile.items():
        if type(entries) is not list:
            expect(entries, list, f"the entry of the role {shown(role)}")
        for entry in entries:
            if type(entry) is not list or len(entry) != 3:
                raise ValueError(f"{_quote(entry)} is not [strategy, count, payoff]")
            strategy, count, payoff = entry
            if type(payoff) is list and len(payoff) != 1 and count:
                lengths.add(len(payoff))
            if type(strategy) is not str or type(count) is not int or type(payoff) is not float:
                strategy, count = expect(strategy, str, "a strategy"), expect(count, int, "a count")
                payoff = _mean(payoff if type(payoff) is list else [payoff])
            groups.append((role, strategy, count, payoff))
    if paired and len(lengths) > 1:
        raise ValueError(
            f"one strategy has {min(lengths):,} samples and another {max(lengths):,}, "
            "but a samplegame needs one from each observation"
        )
    return groups


def observations_of(profile: Any) -> list[tuple[Any, int, Any]]:
    """A valid profile, again for each of its observations.

    Each comes with the number of observations that it stands for and, if those are several, with
    a profile that has their standard deviations in place of the payoffs.
    """
    if _holds_objects(profile, "symmetry_groups"):
        if profile.get("observations") is not None:
            return [(profile | {"observations": [one]}, 1, None) for one in profile["observations"]]
        count = profile.get("observations_count")
        count = 1 if count is None else expect(count, int, "observations_count")
        if not 0 <= count < 2**53:
            raise ValueError(f"observations_count is {_quote(count)}, which is no count")
        groups = [g | {"payoff": g.get("payoff_sd") or 0} for g in profile["symmetry_groups"]]
        return [(profile, count, {"symmetry_groups": groups})] * (count > 0)
    if _holds_objects(profile, "players"):
        return [(profile, 1, None)]
    lists = [e[2] for entries in profile.values() for e in entries if type(e[2]) is list and e[1]]
    lengths = set(map(len, lists)) - {1}
    if len(lengths) != 1:  # a single observation, or lists that can only be averaged
        return [(profile, 1, None)]

    def sample(entry: list[Any], k: int) -> list[Any]:
        several = type(entry[2]) is list and len(entry[2]) > 1 and entry[1]
        return [*entry[:2], entry[2][k]] if several else entry

    return [
        ({role: [sample(entry, k) for entry in profile[role]] for role in profile}, 1, None)
        for k in range(lengths.pop())
    ]


def _holds_objects(profile: dict[str, Any], key: str) -> bool:
    """A role may have the name of such a key, but its entries are lists."""
    entries = profile.get(key)
    return type(entries) is list and bool(entries) and type(entries[0]) is dict


def _objects(parent: dict[str, Any], key: str) -> list[dict[str, Any]]:
    entries = expect(parent.get(key), list, key)
    return [expect(entry, dict, f"an entry of {key}") for entry in entries]


def _names(entry: dict[str, Any]) -> tuple[str, str]:
    return expect(entry.get("role"), str, "role"), expect(entry.get("strategy"), str, "strategy")


def _simulator_run(profile: dict[str, Any]) -> list[Group]:
    samples = collections.defaultdict(list)
    for player in _objects(profile, "players"):
        samples[_names(player)].append(player.get("payoff"))
    return [(*names, len(paid), _mean(paid)) for names, paid in samples.items()]


def _symmetry_groups(profile: dict[str, Any]) -> list[Group]:
    """EGTAOnline's summary, or its observations by group or by player."""
    groups = _objects(profile, "symmetry_groups")
    counts = [expect(group.get("count"), int, "count") for group in groups]
    if profile.get("observations") is None:
        samples = [[group.get("payoff")] for group in groups]
    else:
        samples = _observed(groups, counts, _objects(profile, "observations"))
    parts = zip(groups, counts, samples, strict=True)
    return [(*_names(group), count, _mean(paid)) for group, count, paid in parts]


def _observed(
    groups: list[dict[str, Any]], counts: list[int], observations: list[dict[str, Any]]
) -> list[list[Any]]:
    """Each group's payoffs. Every observation gives it as many, so all weigh the same."""
    ids = [_id(group, "id") for group in groups]
    if len(set(ids)) < len(ids):
        raise ValueError("two symmetry groups have the same id")
    samples: list[list[Any]] = [[] for _ in groups]
    for k, observation in enumerate(observations):
        full = "players" in observation
        part, key, value = ("players", "sid", "p") if full else ("symmetry_groups", "id", "payoff")
        found: dict[int | str, list[Any]] = {number: [] for number in ids}
        for entry in _objects(observation, part):
            number = _id(entry, key)
            if number not in found:
                raise ValueError(f"observations[{k}] has the {key} {_quote(number)} of no group")
            found[number].append(entry.get(value))
        for (number, paid), count, kept in zip(found.items(), counts, samples, strict=True):
            wanted = count if full else 1
            if count and len(paid) != wanted:
                raise ValueError(
                    f"observations[{k}] has {len(paid):,} payoffs for the group {_quote(number)}, "
                    f"but needs {wanted:,}"
                )
            kept.append(_mean(paid))
    return samples


def _id(entry: dict[str, Any], key: str) -> int | str:
    value = entry.get(key)
    return value if type(value) is str else int(expect(value, int, key))


def _mean(samples: list[Any]) -> float:
    """The mean of some payoffs, which is unknown (NaN) if one of them is, or if there are none."""
    for sample in samples:
        if type(sample) not in (float, int) and sample is not None:
            raise ValueError(f"a payoff must be a number, not {_quote(sample)}")
    try:
        values = [math.nan if sample is None else float(sample) for sample in samples]
    except OverflowError:
        raise ValueError("a payoff is too large for a float") from None
    if values and values.count(values[0]) == len(values):
        return values[0]
    try:
        return math.fsum(values) / len(values) if values else math.nan
    except OverflowError:
        return 2 * sum(value / (2 * len(values)) for value in values)
    except ValueError:  # infinities of both signs
        return math.inf
