"""How `verify` and `recover` print the text that is lost."""

from typing import Any

from dnafmt.errors import Loss


def loss_as_json(loss: Loss) -> dict[str, Any]:
    records = None if loss.records is None else [loss.records.start, loss.records.stop]
    return dict(loss._asdict(), records=records)


def loss_as_line(loss: Loss) -> str:
    extent = (
        f"from byte {loss.start:,} on, if any"
        if loss.end is None
        else f"bytes {loss.start:,} to {loss.end:,}"
    )
    parts = [f"lost text {extent}"]
    if loss.member is not None:
        parts.append(f"in {loss.member}")
    if loss.records:
        first, last = loss.records[0], loss.records[-1]
        more = ", ..." * (len(loss.names) < len(loss.records))
        names = f" ({', '.join(loss.names)}{more})" if loss.names else ""
        parts.append((f"record {first}" if first == last else f"records {first} to {last}") + names)
    return f"{', '.join(parts)}: {loss.reason}"
