"""The scenarios' answer, in words for a manager."""

import math
from collections.abc import Mapping
from typing import Any

Row = Mapping[str, Any]


def no_change(now: Row, target: float, f_target: float | None) -> str:
    room = (
        f"F could go from {now['f']:.3g} to {f_target:.3g} before spawners fell to the target."
        if f_target
        else "With today's sizes, no F up to 20 brings spawners down to the target."
    )
    return f"{_standing(now, target)} No change is needed. {room}"


def changes(now: Row, target: float, options: Mapping[str, Row], length_type: str) -> str:
    cut = options["f_cut"]
    ways = [
        f"Cut F by {math.ceil(100 * cut['f_cut'] - 1e-6)}%, from {now['f']:.3g} to "
        f"{cut['f']:.3g}: {_effect(cut)}."
    ]
    for rule, action, name in (
        ("size_limit", "Or set a minimum size of", "minimum size"),
        ("l_slot", "Or put back all fish from", "maximum size"),
    ):
        if row := options.get(rule):
            ways.append(f"{action} {_size(row, rule, length_type)}: {_effect(row)}.")
        else:
            ways.append(f"No {name} alone reaches the target, short of closing the fishery.")
    return " ".join([_standing(now, target), *ways])


def _standing(now: Row, target: float) -> str:
    return (
        f"The stock is {now['status']}: spawners per recruit are {now['spr']:.1%} of unfished, "
        f"against a target of {target:.0%}."
    )


def _size(row: Row, rule: str, length_type: str) -> str:
    own = f"{row[rule]:.0f} mm" + ("" if length_type == "unknown" else f" {length_type}")
    total = row[f"{rule}_tl"]
    return f"{own} ({total:.0f} mm TL)" if total and length_type != "TL" else own


def _effect(row: Row) -> str:
    change, years = row["yield_change"], row["years_to_target"]
    cost = f"{'falls' if change < 0 else 'rises'} by {abs(change):.0%}"
    wait = "over a century" if years is None else f"{years} year{'s' * (years != 1)}"
    chance = row.get("p_target")
    return (
        f"the target is reached after {wait}, and long-term yield per recruit "
        + ("hardly changes" if abs(change) < 0.005 else cost)
        + ("" if chance is None else f" ({chance:.0%} of the draws reach the target)")
    )
