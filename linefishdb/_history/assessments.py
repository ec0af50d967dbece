"""The note that a set of runs is one assessment, made by a recipe."""

import json
from collections.abc import Mapping

from sqlalchemy import Connection, insert, select

from linefishdb._store.connection import next_id
from linefishdb._store.ledger import Moment, signature
from linefishdb._store.tables import assessment, run
from linefishdb._text import storable


def note_assessment(
    connection: Connection, answer: int, recipe: str, steps: Mapping[str, int], until: Moment
) -> None:
    """Under the write lock. Repeating the stock's last assessment adds nothing."""
    entry = {"run_id": answer, "recipe": storable(recipe), "steps": json.dumps(steps)}
    stock = select(run.c.stock_id).where(run.c.id == answer).scalar_subquery()
    query = select(*(assessment.c[name] for name in entry)).join(run).where(run.c.stock_id == stock)
    last = connection.execute(query.order_by(assessment.c.id.desc()).limit(1)).first()
    if last is None or last._asdict() != entry:
        row = {"id": next_id(connection, assessment), "as_of_batch": until.batch, **entry}
        connection.execute(insert(assessment), row | signature(connection, assessment))


def carry_over(
    connection: Connection, renewed: Mapping[str, int], standing: Mapping[str, int], until: Moment
) -> None:
    """Note again, with today's runs, each assessment whose answer was renewed."""
    query = select(assessment, run.c.request_key).join(run).order_by(assessment.c.id)
    entries = connection.execute(query).all()
    latest = {entry.request_key: entry for entry in entries if entry.request_key in renewed}
    for entry in sorted(latest.values(), key=lambda entry: entry.id):
        steps = json.loads(entry.steps)
        asked = select(run.c.id, run.c.request_key).where(run.c.id.in_(steps.values()))
        now = {old: standing.get(question, old) for old, question in connection.execute(asked)}
        steps = {name: now[old] for name, old in steps.items()}
        note_assessment(connection, renewed[entry.request_key], entry.recipe, steps, until)
