"""A hearing gain can be 60 dB, so the editor keeps a limiter after it."""

from collections.abc import Mapping, Sequence
from typing import Any

Tables = Sequence[Mapping[str, Any]]
LIMITER = {"type": "limiter", "ceiling_db": -6, "instant": True}  # as the bundled hearing presets end
UNLIMITED = "no limiter ends the chain, so this gain can reach full scale; add one"


def is_amplifying(table: Mapping[str, Any]) -> bool:
    return bool(table["type"] == "hearing" and table["enabled"])


def closing_limiter(plugins: Tables) -> int | None:
    """The place of a limiter that all the sound passes last. Band plugins come before it wherever they stand."""
    after_bank = [index for index, table in enumerate(plugins) if table["enabled"] and table.get("stage") == "post"]
    if not after_bank:
        return None
    last = plugins[after_bank[-1]]
    return after_bank[-1] if last["type"] == "limiter" and last["channels"] == last["range_hz"] == "all" else None


def is_unlimited(plugins: Tables) -> bool:
    return any(map(is_amplifying, plugins)) and closing_limiter(plugins) is None
