"""Ageing: the precision and validation of otolith readings, and age-length keys."""

from linefishdb.plugin import Method, hookimpl, methods_in


@hookimpl
def linefishdb_methods() -> list[Method]:
    return methods_in(__name__)
