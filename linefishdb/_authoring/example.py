"""The request that a method is checked with."""

import shlex
from dataclasses import replace
from typing import Any

from linefishdb._authoring.bench import Bench, Failed
from linefishdb._errors import LinefishError
from linefishdb._records.filters import FilterOptions, Filters, flag
from linefishdb._runs.outcome import Outcome
from linefishdb._runs.request import Request
from linefishdb._text import listed

_FILTERS = {flag(name): name for name in FilterOptions.__annotations__}
_FLAGS = ("--stock", "--set", "--parameters", "--seed", "--draws", *_FILTERS)


def first_run(bench: Bench, example: str) -> Outcome:
    """The example's result. If it names no stock, that of the first stock that gives one."""
    try:
        request = read_example(bench.method.name, example)
        if request.stock is None and not bench.method.across_stocks:
            return _on_any_stock(bench, request)
        outcome = bench.run(request)
    except (LinefishError, ValueError) as error:
        raise Failed(f"The example {example!r} cannot be run. {error}") from None
    if outcome.error is not None:
        raise Failed(f"The example {example!r} failed. {outcome.error}")
    return outcome


def read_example(method: str, example: str) -> Request:
    words = [
        part
        for word in shlex.split(example)
        for part in (word.split("=", 1) if word.startswith("--") else [word])
    ]
    if len(words) % 2 or not set(words[::2]) <= set(_FLAGS):
        raise LinefishError(f"It may hold only {listed(_FLAGS)}, each with a value.")
    pairs = list(zip(words[::2], words[1::2], strict=True))
    given = dict(pairs)
    filters: Any = {name: given[word] for word, name in _FILTERS.items() if word in given}
    return Request(
        method,
        given.get("--stock"),
        dict(value.partition("=")[::2] for word, value in pairs if word == "--set"),
        filters=Filters.of(filters),
        parameters=given.get("--parameters"),
        seed=int(given.get("--seed", Request.seed)),
        draws=int(given.get("--draws", 0)),
    )


def _on_any_stock(bench: Bench, request: Request) -> Outcome:
    failures = []
    for stock in bench.stocks():
        outcome = bench.run(replace(request, stock=stock))
        if outcome.error is None:
            return outcome
        failures.append(outcome)
    if not failures:
        raise Failed("The database has no stocks to check it on.")
    # A fault says more than a refusal, and a run that found records more than one that did not.
    telling = max(failures, key=lambda o: (o.faulty, any(read["records"] for read in o.reads)))
    raise Failed(
        f"It runs on none of the {len(failures)} stocks, so nothing more was checked. Declare an "
        f'example, such as example="--stock garrick --set m=0.3". For {telling.request.stock}: '
        f"{telling.error}"
    )
