"""Tests on ranks, for whether groups differ."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from linefishdb.plugin import Array


def kruskal_wallis(groups: Mapping[str, Array]) -> dict[str, float]:
    from scipy.stats import kruskal

    h, p = kruskal(*groups.values())
    return {"h": float(h), "df": len(groups) - 1, "p": float(p)}


def dunn(groups: Mapping[str, Array]) -> list[dict[str, Any]]:
    """Each pair's difference in mean rank, as z, with Holm's correction for the number of pairs."""
    from scipy.stats import norm, rankdata

    sizes = {name: len(values) for name, values in groups.items()}
    ranks = rankdata(np.concatenate(list(groups.values())))
    parts = np.split(ranks, np.cumsum(list(sizes.values()))[:-1])
    means = dict(zip(groups, map(np.mean, parts), strict=True))
    pairs = list(combinations(groups, 2))
    # The variance of the ranks themselves allows for ties.
    errors = [np.sqrt(ranks.var(ddof=1) * (1 / sizes[a] + 1 / sizes[b])) for a, b in pairs]
    z = np.array([means[a] - means[b] for a, b in pairs]) / errors
    p = 2 * norm.sf(np.abs(z))
    return [
        {"first": a, "second": b, "z": score, "p": raw, "p_holm": corrected}
        for (a, b), score, raw, corrected in zip(pairs, z, p, holm(p), strict=True)
    ]


def holm(p: Any) -> Array:
    order = np.argsort(p)
    stepped = np.maximum.accumulate(np.asarray(p)[order] * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1)[np.argsort(order)]
