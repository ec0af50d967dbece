"""Which recipe a stock's data allow, and which of its steps are needed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy import Connection

from linefishdb._assess.recipe import Recipe, Step, assign
from linefishdb._errors import LinefishError
from linefishdb._methods.reads import Scope
from linefishdb._methods.registry import Registry
from linefishdb._records.filters import Filters
from linefishdb._runs.readiness import Holdings, need_text
from linefishdb._runs.wording import origin_text, value_text
from linefishdb._text import listed


@dataclass
class Plan:
    recipe: Recipe
    # The steps to run, each with its settings and filters.
    steps: list[tuple[Step, dict[str, Any], Filters]] = field(default_factory=list)
    skipped: dict[str, str] = field(default_factory=dict)
    has: list[str] = field(default_factory=list)
    lacks: list[str] = field(default_factory=list)


class Planner:
    def __init__(
        self,
        connection: Connection,
        registry: Registry,
        scope: Scope,
        values: Mapping[str, Any],
        parameters: str | None,
    ) -> None:
        self._registry, self._scope, self._values = registry, scope, values
        all_years = replace(scope, filters=replace(scope.filters, date_from=None, date_to=None))
        self._in_period = Holdings(connection, scope, parameters)
        self._ever = Holdings(connection, all_years, parameters)

    def choose(self, recipes: Sequence[Recipe]) -> tuple[Plan, str]:
        """The plan of the first recipe that the data allow, and why."""
        passed: list[Plan] = []
        for recipe in recipes:
            if not all(met for met, _ in self._conditions(recipe)):
                continue
            plan = self.plan(recipe, strict=False)
            if not plan.lacks:
                traits = [text for _, text in self._conditions(recipe)]
                has = f"it has {listed([*traits, *dict.fromkeys(plan.has)]) or 'all that it needs'}"
                return self.plan(recipe), "; ".join([has, *map(_shortfall, passed)])
            passed.append(plan)
        hints = [
            plan.recipe.hint for plan in passed if plan.recipe.hint and plan.lacks == ["lengths"]
        ]
        lacks = "; ".join(map(_shortfall, passed)) or "none is installed"
        raise LinefishError(" ".join([f"No recipe fits: {lacks}.", *hints[:1]]))

    def plan(self, recipe: Recipe, *, strict: bool = True) -> Plan:
        plan, gives = Plan(recipe), dict[str, list[str]]()
        # While recipes are being weighed, a setting meant for another is no fault.
        chosen = self._values if strict else {}
        given = {name.rpartition(".")[2] for name in self._values}
        for step, values in zip(recipe.steps, assign(recipe, self._registry, chosen), strict=True):
            if reason := self._at_hand(step):
                plan.skipped[step.label] = reason
                continue
            method = self._registry.method(step.method)
            held = self._ever if step.all_years else self._in_period
            supplied = {*given, *values, *(n for used in step.use for n in gives.get(used, ()))}
            lacks = held.lacks(method, supplied, step.needs)
            gives[step.label] = [estimate.name for estimate in method.estimates]
            plan.steps.append((step, values, held.filters))
            if lacks and step.unless:
                lacks = [f"{listed(step.unless, 'or')} (or {listed(lacks)} to estimate it from)"]
            if not step.optional:
                needs = *method.reads, *step.needs
                plan.lacks += [lack for lack in lacks if lack not in plan.lacks]
                plan.has += [need_text(need) for need in needs if need != "specimens"]
        return plan

    def _at_hand(self, step: Step) -> str | None:
        for name in step.unless:
            if name in self._values:
                return f"{name} = {self._values[name]} from --set"
            if found := self._in_period.input(name):
                return f"{name} = {value_text(found['value'])} from {origin_text(found)}"
        return None

    def _conditions(self, recipe: Recipe) -> Iterator[tuple[bool, str]]:
        for name, wanted in recipe.when.items():
            if isinstance(wanted, list):
                trait = str(getattr(self._scope.stock, name, None) or "")
                yield any(word in trait.lower() for word in wanted), f"{name} {trait}"
            else:
                found = self._in_period.input(name)
                yield bool(found and found["value"] == wanted), f"{name} = {wanted:g}"


def _shortfall(plan: Plan) -> str:
    return f"{plan.recipe.name} lacks {listed(plan.lacks)}"
