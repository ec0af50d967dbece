"""Per-recruit models and management advice."""

from linefishdb.plugin import Method, hookimpl, methods_in


@hookimpl
def linefishdb_methods() -> list[Method]:
    return methods_in(__name__)
