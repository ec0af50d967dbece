"""The database: tables, connections and the ledger."""
