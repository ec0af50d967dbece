"""Choosing between inputs that say the same thing."""

from linefishdb.plugin import Context, MissingInput, Refusal

_RANKS = {"set": 0, "use": 1, "missing": 3}


def preferred(context: Context, first: str, *others: str) -> str:
    """The input that the user set or named, else the first that is at hand."""
    if context.origin(first) == "set":
        return first
    return min(first, *others, key=lambda name: _RANKS.get(context.origin(name), 2))


def varies_with_size(context: Context) -> bool:
    """Whether natural mortality is to be M∞·L∞/L, from `m_inf`, and not `m`."""
    if context.origin("m_inf") == context.origin("m") == "set":
        raise Refusal("Both m_inf and m are set. Set m_inf for an M that falls with size, or m.")
    name = preferred(context, "m_inf", "m")
    try:
        context.input(name)
    except MissingInput as missing:
        raise MissingInput(f"{missing} For an M that is the same at all sizes, supply m.") from None
    return name == "m_inf"
