"""Choosing between a natural mortality that falls with size and one that does not."""

from linefishdb.plugin import Context, MissingInput, Refusal


def varies_with_size(context: Context) -> bool:
    """Whether natural mortality is to be M∞·L∞/L, from `m_inf`, and not `m`."""
    if context.origin("m_inf") == context.origin("m") == "set":
        raise Refusal("Both m_inf and m are set. Set m_inf for an M that falls with size, or m.")
    name = context.preferred("m_inf", "m")
    try:
        context.input(name)
    except MissingInput as missing:
        raise MissingInput(f"{missing} For an M that is the same at all sizes, supply m.") from None
    return name == "m_inf"
