"""Each stock's assessments, side by side with its traits."""

from typing import TYPE_CHECKING

from linefishdb.plugin import Context, Refusal, listed, optimum_length
from linefishdb_indicators._ratios import quotient

if TYPE_CHECKING:
    import pandas as pd

TRAITS = {"linf": "mm", "k": "1/yr", "l50": "mm", "tm": "yr", "tmax": "yr"}
RATIOS = ("l50_over_linf", "lc_over_linf", "lc_over_l50", "lc_over_lopt")
_FIGURES = ("growth_model", *TRAITS, "lc", "m")


def assessments(context: Context) -> "pd.DataFrame":
    """One result for each stock and period, oldest first. `end` is the period's last date.

    An approved run outranks a publication, and a later one an earlier.
    """
    found = context.results("spr", *_FIGURES)
    found = found[found["spr"].notna()]
    if found.empty:
        raise Refusal(
            "No stock has an spr yet. Approve runs of a per-recruit model, or add published "
            "results with `linefishdb import assessments FILE`."
        )
    found = found.assign(
        spr=found["spr"].astype(float),
        end=found["date_to"].fillna(found["assessed"]).fillna("").astype(str),
        run=found["run"].astype(float),
        rank=found["run"].astype(float).fillna(0),
        assessed=found["assessed"].fillna("").astype(str),
    )
    # An undated run takes in all records, so a later one replaces it whatever day it was made.
    undated = found["run"].notna() & found["date_to"].isna()
    last_made = found["end"].where(undated, "").groupby(found["stock"]).transform("max")
    found["end"] = found["end"].mask(undated, last_made)
    order = ["stock", "end", "rank", "assessed"]
    rivals = found.groupby(order)["spr"].transform("nunique") > 1
    found = found.assign(rivals=rivals).sort_values(order).drop_duplicates(order[:2], keep="last")
    latest = found.drop_duplicates("stock", keep="last")
    unsettled = list(latest.loc[latest["rivals"], "stock"])
    if found["rivals"].any():
        names = listed(found.loc[found["rivals"], "stock"].unique())
        context.warn(
            "rival-results",
            f"Published results for one period disagree, and are not used, for {names}. "
            "Pick one study with --source, or approve a run of that period.",
        )
    return found[~found["rivals"] & ~found["stock"].isin(unsettled)]


def with_traits(context: Context, results: "pd.DataFrame") -> "pd.DataFrame":
    """A result's own inputs are used where it has them, and the stock's where not."""
    stocks = context.traits(*_FIGURES).set_index("stock")
    context.leave_out("stocks with no settled spr", len(stocks) - len(results))
    results = results.set_index("stock")
    table = results.join(stocks.drop(columns=list(_FIGURES)))
    stocks = stocks.loc[table.index]
    own_curve = results[["growth_model", "linf", "k"]].notna().any(axis=1)
    for name in _FIGURES:
        own = own_curve if name in ("growth_model", "linf", "k") else results[name].notna()
        table[name] = results[name].astype(object).where(own, stocks[name])
    table = table.astype(dict.fromkeys(_FIGURES[1:], float))
    # Another model's K is not von Bertalanffy's, and cannot be set beside it.
    table["k"] = table["k"].where(
        table["growth_model"].fillna("von_bertalanffy") == "von_bertalanffy"
    )
    table["lopt"] = optimum_length(table["linf"], table["k"], table["m"])
    return table.assign(**{name: quotient(table, name) for name in RATIOS}).reset_index()
