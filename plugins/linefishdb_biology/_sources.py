"""Reading from the length records or the specimens, whichever the stock has."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from linefishdb.plugin import Context, Refusal

if TYPE_CHECKING:
    import pandas as pd


def first_with_fish(
    context: Context, kinds: Sequence[str], needed: Sequence[str], optional: Sequence[str]
) -> tuple[str, "pd.DataFrame"]:
    """The first of these kinds that has usable fish, and those fish.

    The two are never pooled, as a dissected fish is often among the measured ones too.
    """
    refusals = []
    for kind in kinds:
        try:
            if kind == "specimens":
                return kind, context.specimens(*needed, optional=optional)
            fish = context.lengths(*needed, optional=[name for name in optional if name != "age"])
            return kind, fish[fish["count"] > 0]
        except Refusal as refusal:
            refusals.append(str(refusal))
    raise Refusal(" ".join(refusals))
