"""Natural mortality from life history."""

import re
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches
from functools import partial
from statistics import NormalDist
from typing import Any

import numpy as np
from pydantic import field_validator

from linefishdb.plugin import (
    Array,
    Context,
    Estimate,
    Figure,
    FitSettings,
    Line,
    Mark,
    MissingInput,
    Points,
    Refusal,
    Result,
    Rule,
    Value,
    from_draws,
    method,
    setting,
)
from linefishdb_mortality._draws import counted_draws
from linefishdb_mortality._estimators import ESTIMATORS, Estimator

_DEFAULT = "then_tmax"
_DRAWS = 1000


class NaturalSettings(FitSettings):
    estimators: str | None = setting(
        None,
        f"The estimators to average, separated by commas: {', '.join(ESTIMATORS)}. By default "
        f"{_DEFAULT}, with all the others shown beside it",
    )
    log_sd: float = setting(0.31, "SD of ln M about the estimate", at_least=0, at_most=2)

    @field_validator("estimators", mode="before")
    @classmethod
    def _known(cls, given: Any) -> str | None:
        if given is None:
            return None
        text = ",".join(map(str, given)) if isinstance(given, list | tuple) else str(given)
        names = re.findall(r"[^,\s]+", text.lower())
        for name in names or [""]:
            if name not in ESTIMATORS:
                like = get_close_matches(name, ESTIMATORS) or ESTIMATORS
                raise ValueError(f"there is no estimator {name!r}; try {', '.join(like)}")
        return ",".join(dict.fromkeys(names))


def optimum_length(linf: Any, k: Any, m: Any) -> Any:
    return 3 * linf / (3 + m / k)


def lognormal(median: float, log_sd: float, level: float) -> Value:
    reach = np.exp(NormalDist().inv_cdf((1 + level) / 2) * log_sd)
    se = median * np.sqrt(np.exp(log_sd**2) * np.expm1(log_sd**2))
    return Value(median, se, median / reach, median * reach)


@method(
    "mortality.natural",
    summary="Natural mortality from longevity, growth or maturity, by empirical estimators",
    citation="Then et al. 2015; Hamel and Cope 2022, for the uncertainty; Haupt 2018, eq. 4–11",
    settings=NaturalSettings,
    optional_inputs=["tmax", "linf", "k", "t0", "tm", "temperature"],
    estimates=[
        "m",
        "lopt",
        *(Estimate(f"m_{name}", "1/yr", f"M after {e.source}") for name, e in ESTIMATORS.items()),
    ],
    assumptions=[
        "The stock follows relations that were fitted across many other species.",
        "tmax is the longevity of the unfished stock. Fishing removes the old fish, and a tmax "
        "that is too low makes M too high.",
        "M is lognormal, with the estimate as its median. Averaging estimators does not narrow it.",
        "Where M varies by age, `m` is its mean over the ages from 1 to tmax.",
    ],
    checked_against="M and Lopt of all 26 species in Haupt 2018, Table 4",
    example="--stock garrick",
)
def natural(context: Context, settings: NaturalSettings) -> Result:
    chosen = (settings.estimators or _DEFAULT).split(",")
    rates, lacking = _evaluate(context, chosen, chosen if settings.estimators else [*ESTIMATORS])
    used = [name for name in chosen if name in rates]
    by_age = np.mean(np.broadcast_arrays(*(rates[name] for name in used)), axis=0)
    m = float(by_age.mean())

    about = partial(lognormal, log_sd=settings.log_sd, level=settings.level)
    each = {name: about(float(rate.mean())) for name, rate in rates.items()}
    centres = _centres(context, used) if context.draws else np.full(_DRAWS, m)
    error = context.rng.lognormal(0, settings.log_sd, len(centres))
    draws = {"m": counted_draws(context, "M", centres * error)}
    estimates = {
        "m": about(m) if np.allclose(centres, m) else from_draws(m, draws["m"], settings.level)
    }
    if not _lacks(context, ["linf", "k"]):
        growth = context.input("linf"), context.input("k")
        drawn = (context.input_draws("linf"), context.input_draws("k")) if context.draws else growth
        draws["lopt"] = optimum_length(drawn[0], drawn[1], draws["m"])
        estimates["lopt"] = from_draws(optimum_length(*growth, m), draws["lopt"], settings.level)
    estimates |= {f"m_{name}": value for name, value in each.items()}
    estimates |= {f"m_{name}": Value(None) for name in chosen if name not in used}

    tables: dict[str, Any] = {"estimators": _comparison(each, used, lacking)}
    figures = [_side_by_side(each, used, m)]
    if curves := {name: rate for name, rate in rates.items() if ESTIMATORS[name].by_age}:
        tables["estimators_by_age"] = {"age": _ages(context), **curves}
        figures.append(_against_age(_ages(context), curves, by_age))
    if curves.keys() & used:
        tables["m_at_age"] = {"age": _ages(context), "m": by_age}
    return Result(estimates, tables=tables, figures=figures, draws=draws)


def _evaluate(
    context: Context, chosen: Sequence[str], shown: Sequence[str]
) -> tuple[dict[str, Array], dict[str, str]]:
    """M by each estimator that gives one, and what stands in the way of each of the others."""
    for name in chosen:
        _require(context, name)
    rates, lacking = {}, {}
    for name in shown:
        if reason := _lacks(context, ESTIMATORS[name].inputs):
            lacking[name] = reason
            continue
        rate = _rates(context, ESTIMATORS[name], lambda n: np.array([context.input(n)]))[0]
        if rate.size and _sound(rate):
            rates[name] = rate
            continue
        lacking[name] = "it gives no positive M for this stock" + (
            " at some ages" if ESTIMATORS[name].by_age else ""
        )
        context.warn("estimator-dropped", f"{name} is left out: {lacking[name]}.")
    if not rates.keys() & chosen:
        reasons = "; ".join(f"{name}: {lacking[name]}" for name in chosen)
        raise Refusal(f"No estimator is left ({reasons}). Choose others with --set estimators=…")
    return rates, lacking


def _require(context: Context, name: str) -> None:
    try:
        for needed in ESTIMATORS[name].inputs:
            context.input(needed)
    except MissingInput as missing:
        able = [other for other, e in ESTIMATORS.items() if not _lacks(context, e.inputs)]
        others = f" Or use what the stock has inputs for: --set estimators={','.join(able)}"
        raise MissingInput(f"{name} cannot be used. {missing}{others * bool(able)}") from None


def _lacks(context: Context, inputs: Sequence[str]) -> str:
    by_reason: dict[str, list[str]] = {}
    for name in inputs:
        try:
            reason = context.lacks(name)
        except Refusal as conflict:
            # Two sources of an input that is only shown must not stop the estimate itself.
            reason = str(conflict)
            context.warn("conflicting-inputs", f"What rests on them is not shown. {reason}")
        if reason:
            by_reason.setdefault(reason, []).append(name)
    return "; ".join(f"{', '.join(names)}: {reason}" for reason, names in by_reason.items())


def _ages(context: Context) -> Array:
    return np.arange(1.0, np.floor(context.input("tmax")) + 1)


def _rates(context: Context, estimator: Estimator, values: Callable[[str], Array]) -> Array:
    """M with a row for each of the inputs' values, and a column for each age, or else one."""
    given: dict[str, Any] = {"total_cm": partial(_total_cm, context)}
    given |= {name: values(name)[:, None] for name in estimator.inputs}
    given |= {"age": _ages(context)} if estimator.by_age else {}
    with np.errstate(all="ignore"):
        return estimator.formula(**{name: given[name] for name in estimator.arguments})


def _total_cm(context: Context, length: Array) -> Array:
    if to_total := context.conversion("TL"):
        return to_total(length) / 10
    context.warn(
        "no-conversion",
        "pauly, then_growth and gislason take total length, but no conversion from "
        f"{context.length_type} to TL is stored, so L∞ was used as it is. Add one with "
        "`linefishdb import conversions FILE`.",
    )
    return length / 10


def _sound(rates: Array) -> Any:
    return (np.isfinite(rates) & (rates > 0)).all(axis=-1)


def _centres(context: Context, used: Sequence[str]) -> Array:
    """The estimate in each draw of the inputs. Each draw drops its own unsound estimators."""
    rates = [_rates(context, ESTIMATORS[name], context.input_draws) for name in used]
    inputs = [context.input_draws(n) for name in used for n in ESTIMATORS[name].inputs]
    with np.errstate(invalid="ignore"):
        total = sum(np.where(_sound(rate), rate.mean(axis=1), 0) for rate in rates)
        mean = np.divide(total, sum(map(_sound, rates)))
    return np.where(np.isnan(inputs).any(axis=0), np.nan, mean)


def _comparison(
    each: Mapping[str, Value], used: Sequence[str], lacking: Mapping[str, str]
) -> list[dict[str, Any]]:
    return [
        {
            "estimator": name,
            "m": each[name].value if name in each else None,
            "used": name in used,
            "lacks": lacking.get(name),
        }
        for name in (*each, *lacking)
    ]


def _side_by_side(each: Mapping[str, Value], used: Sequence[str], m: float) -> Figure:
    marks: list[Mark] = [Rule(y=m, label=f"M = {m:.3g}", colour=0)]
    others = [name for name in each if name not in used]
    for names, label in ((used, "Used"), (others, "For comparison")):
        if names:
            y, lower, upper = zip(
                *((each[n].value, each[n].lower, each[n].upper) for n in names), strict=True
            )
            marks.append(
                Points(
                    names, y, lower=lower, upper=upper, label=label, colour=0, muted=names is others
                )
            )
    return Figure("Natural mortality", "Estimator", "M (per year)", marks, y_range=(0, None))


def _against_age(ages: Array, curves: Mapping[str, Array], used: Array) -> Figure:
    marks = [Line(ages, np.broadcast_to(used, ages.shape), label="Used")]
    marks += [Line(ages, rate, label=name, dashed=True) for name, rate in curves.items()]
    return Figure(
        "Natural mortality by age", "Age (years)", "M (per year)", marks, y_range=(0, None)
    )
