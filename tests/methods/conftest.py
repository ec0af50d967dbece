from contextlib import ExitStack

import pytest

from linefishdb._methods.context import Context
from linefishdb._methods.inputs import Inputs
from linefishdb._methods.reads import Scope
from linefishdb._records.filters import Filters
from linefishdb._records.stocks import Stocks
from linefishdb._store.ledger import moment
from linefishdb.plugin import Result, method


@pytest.fixture
def inputs_of(load):
    """inputs_of(db, lengths=...): the connection and scope of a run on kob, which is in FL."""
    with ExitStack() as stack:

        def make(db, filters=None, **kinds):
            if kinds:
                load(db, stocks="stock,length_type\nkob,FL", **kinds)
            connection = stack.enter_context(db._store.read())
            now = moment(connection)
            stock = Stocks(connection, now.batch).find("kob")
            return Inputs(connection, Scope(stock, filters or Filters(), now))

        yield make


@pytest.fixture
def context_of(memory, inputs_of):
    """context_of(draws=5, lengths=...): what a method would be given for kob."""

    def make(name="test.one", draws=0, seed=1, filters=None, **kinds):
        declared = method(name, summary="Nothing", estimates=["n"])(lambda *_: Result({}))
        return Context(declared, inputs_of(memory, filters, **kinds), seed, draws, {})

    return make
