"""Figures of spr across stocks."""

from typing import TYPE_CHECKING, Any

import numpy as np

from linefishdb.plugin import Figure, Line, Points, Rule, StatusSettings
from linefishdb_indicators._assessed import TRAITS
from linefishdb_indicators._ratios import LABELS

if TYPE_CHECKING:
    import pandas as pd

_SPR = "Spawners per recruit (share of unfished)"
_STOCKS_A_PANEL = 16


def status_figures(
    stocks: "pd.DataFrame", changes: list[dict[str, Any]], limits: StatusSettings
) -> list[Figure]:
    ordered = stocks.sort_values("spr")
    ordered["before"] = ordered["stock"].map({row["stock"]: row["spr_before"] for row in changes})
    figures = []
    for rows in np.array_split(np.arange(len(ordered)), -(-len(ordered) // _STOCKS_A_PANEL)):
        panel = ordered.iloc[rows]
        twice = panel[panel["before"].notna()]
        marks = [
            Points(panel["spr"], panel["stock"], label="Latest", colour=0),
            *[Points(twice["before"], twice["stock"], label="Before", muted=True)]
            * (not twice.empty),
            Rule(x=limits.spr_limit, label="Limit", colour=1),
            Rule(x=limits.spr_target, label="Target", colour=2),
        ]
        figures.append(Figure("Status of the stocks", _SPR, "", marks, x_range=(0, 1)))
    return figures


def regression_figure(stocks: "pd.DataFrame", line: dict[str, Any]) -> Figure:
    trait = line["trait"]
    ends = np.array([stocks[trait].min(), stocks[trait].max()])
    marks = [
        Points(stocks[trait], stocks["spr"], colour=0),
        Line(ends, line["intercept"] + line["slope"] * ends, colour=0),
    ]
    axis = LABELS[trait] + (f" ({TRAITS[trait]})" if trait in TRAITS else "")
    title = f"{LABELS[trait]}: r = {line['r']:.2f}, p = {line['p']:.2g}"
    return Figure(title, axis, _SPR, marks, y_range=(0, 1))


def group_figure(test: dict[str, Any], groups: dict[str, Any]) -> Figure:
    names = [name for name, values in groups.items() for _ in values]
    marks = [
        Points(names, np.concatenate(list(groups.values())), label="Stocks", muted=True),
        Points(list(groups), [np.median(values) for values in groups.values()], label="Median"),
    ]
    title = f"{test['trait'].title()}: H = {test['h']:.2f}, p = {test['p']:.2g}"
    return Figure(title, "", _SPR, marks, y_range=(0, 1))
