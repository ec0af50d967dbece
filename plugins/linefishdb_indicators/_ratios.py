"""Life-history traits, and the ratios between them."""

from typing import Any

LABELS = {
    "linf": "L∞",
    "k": "K",
    "l50": "L50",
    "tm": "Age at maturity",
    "tmax": "Oldest age",
    "lc": "Lc",
    "lopt": "Lopt",
    "l50_over_linf": "L50/L∞",
    "lc_over_linf": "Lc/L∞",
    "lc_over_l50": "Lc/L50",
    "lc_over_lopt": "Lc/Lopt",
    "f_over_m": "F/M",
}


def quotient(known: Any, name: str, otherwise: Any = None) -> Any:
    """A ratio such as lc_over_linf, if both of its parts are known."""
    top, bottom = name.split("_over_")
    return known[top] / known[bottom] if top in known and bottom in known else otherwise
