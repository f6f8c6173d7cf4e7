"""Decides a task's state from two witnesses: the scheduler, and the record that the task wrote."""

from grid.schedulers.base import Sighting
from grid.state import State
from grid.wrapper import Record


def verdict(sighting: Sighting | None, record: Record, cancel_requested: bool) -> Sighting:
    """`sighting` is None if the scheduler answered, but no longer knows the task."""
    state, reason = sighting or (None, "")
    if sighting and sighting.state.active:
        return sighting
    if state is State.CANCELLED:
        return Sighting(State.CANCELLED, reason)
    if record.exit is not None and not record.signal and state is not State.INTERRUPTED:
        if record.exit == 0:
            return Sighting(State.DONE)
        if not cancel_requested:
            remark = f" ({reason})" if reason and state is State.FAILED else ""
            return Sighting(State.FAILED, f"exit status {record.exit}{remark}")
    # A signalled task may have been put back in the queue, and only the scheduler knows.
    if state is State.UNKNOWN:
        return Sighting(State.UNKNOWN, reason)
    if cancel_requested:
        return Sighting(State.CANCELLED)
    if state is State.INTERRUPTED:
        return Sighting(State.INTERRUPTED, reason)
    if record.signal and record.exit is not None:
        return Sighting(State.INTERRUPTED, f"stopped by SIG{record.signal}")
    if state is State.DONE:
        # A shared disk can show the record late.
        return Sighting(State.UNKNOWN, "the scheduler says that it ended, but its record is not there yet")
    return Sighting(State.FAILED, reason or "it ended without recording how: killed, or its machine went down")
