"""The signals that the overlay acts on, each with the change that it reports."""

from typing import Any

import numpy as np

from cpval.core.arguments import whole_number
from cpval.core.arrays import Ints
from cpval.core.errors import InputError
from cpval.sequential.alarms import Alarms
from cpval.sequential.volatility.result import VolatilityAlarms


def signals_of(alarms: Any, n: int) -> dict[str, Ints]:
    """For each kind of signal, rows of its day and the position of its change, in order.

    From its second mixture on, the likelihood monitor explains most crises as clustering and raises
    no alarm, so its other signals count too. A storm's change is its first day, and a jump's is the
    jump itself, whose return is thus the first since the change.
    """
    if not isinstance(alarms, Alarms):
        return {"alarm": _checked(alarms, n)}
    pairs = {"alarm": [(event.alarm, event.position) for event in alarms.events]}
    if isinstance(alarms, VolatilityAlarms) and alarms.mixture > 1:
        pairs["storm"] = [(storm.alarm, storm.position) for storm in alarms.storm_events]
        pairs["jump"] = [(day, day) for day in alarms.jumps]
    return {kind: _checked(each, n) for kind, each in pairs.items()}


def changes_of(signals: dict[str, Ints]) -> tuple[Ints, Ints]:
    """The day of every signal, and the position of the latest change that is known at its close."""
    table = np.concatenate(list(signals.values()))
    days, positions = table[np.argsort(table[:, 0], kind="stable")].T
    # A slow alarm can report a change from before a storm or a jump that is known already.
    return days, np.maximum.accumulate(positions) if len(signals) > 1 else positions


def _checked(given: Any, n: int) -> Ints:
    try:
        pairs = sorted((alarm, position) for alarm, position in given)
    except (TypeError, ValueError):
        raise InputError("alarms must be a monitor's result, or (alarm, position) pairs") from None
    for alarm, position in pairs:
        whole_number("an alarm", alarm, maximum=n - 1)
        whole_number(f"the position of the alarm at {alarm}", position, maximum=alarm)
    return np.array(pairs, np.int64).reshape(-1, 2)
