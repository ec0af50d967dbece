"""The first format: the ledger, the ten kinds of record, runs, and the views of them."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
BIG = sa.BigInteger().with_variant(sa.Integer(), "sqlite")
LENGTH_TYPES = ("TL", "FL", "SL", "ML", "unknown")
RUN_PARTS = ("run_detail", "run_estimate", "run_draws", "run_use")
FIXED = ("batch", "batch_change", "stock", "run", "approval", "assessment", *RUN_PARTS)
RECORDS = tuple(
    f"{kind}_record"
    for kind in (
        "area",
        "stock",
        "conversion",
        "parameter",
        "length",
        "specimen",
        "reading",
        "tag",
        "catch",
        "published",
    )
)
REFUSAL = "linefishdb keeps its history: stored rows cannot be changed or deleted"

PERIOD = 'r.date_from AS "from", r.date_to AS "to"'
LANDED = "date, area, sector, gear, sample, sex, length_mm, class_width_mm, length_type, count"
# Each kind's table, and the columns between its stock and its source.
KINDS = {
    "areas": ("area_record", "area, parent, coast_km_from, coast_km_to"),
    "stocks": (
        "stock_record",
        "species, common_name, length_type, family, aphia_id, asfis, aliases, reproduction, "
        "distribution, movement",
    ),
    "conversions": ("conversion_record", "from_type, to_type, intercept_mm, slope, sex"),
    "parameters": (
        "parameter_record",
        f'name, value, word, unit, se, length_type, sex, area, {PERIOD}, set_name AS "set"',
    ),
    "lengths": ("length_record", LANDED),
    "specimens": (
        "specimen_record",
        f"specimen, {LANDED}, weight_g, gonad_weight_g, stage, mature, age, "
        "tl_mm, fl_mm, sl_mm, ml_mm",
    ),
    "readings": (
        "reading_record",
        "specimen, reader, reading, bands, edge, quality, mark_date, bands_after_mark",
    ),
    "tags": (
        "tag_record",
        "tag, event, date, days_at_liberty, area, coast_km, latitude, longitude, sector, sex, "
        "length_mm, length_type, released, count",
    ),
    "catches": (
        "catch_record",
        "date, area, sector, gear, catch, total_catch, catch_unit, effort, effort_unit, outings",
    ),
    "assessments": (
        "published_record",
        f"assessed, {PERIOD}, name, value, word, unit, length_type",
    ),
}
OF_STOCK = "JOIN stock s ON s.id = r.stock_id"
# A run across stocks has none.
OF_RUN = f"LEFT {OF_STOCK}"
RUN = "r.id AS run, s.code AS stock, r.method, r.version"
SCOPE = f"{PERIOD}, r.area, r.sector, r.sex, r.source"
APPROVED = """COALESCE(
    (SELECT a.approved FROM approval a WHERE a.run_id = r.id ORDER BY a.id DESC LIMIT 1), FALSE
) AS approved"""
HISTORY = {
    "batches": """
        SELECT b.id AS batch, b.action, b.kind,
            (SELECT COALESCE(SUM(added), 0) FROM batch_change WHERE batch_id = b.id) AS added,
            (SELECT COALESCE(SUM(retired), 0) FROM batch_change WHERE batch_id = b.id) AS retired,
            b.file_name AS file, b.file_hash, b.replaces, b.reason, b.created_by, b.created_at
        FROM batch b""",
    "runs": f"""
        SELECT {RUN}, r.revision, {APPROVED}, r.error IS NOT NULL AS failed, r.error, {SCOPE},
            r.length_type, r.as_of_batch, r.seed, r.draws,
            (SELECT d.settings FROM run_detail d WHERE d.run_id = r.id) AS settings,
            r.note, r.created_by, r.created_at
        FROM run r {OF_RUN}""",
    "estimates": f"""
        SELECT {RUN}, {APPROVED}, {SCOPE},
            e.name, e.value, e.word, e.se, e.lower, e.upper, e.unit, e.length_type
        FROM run_estimate e JOIN run r ON r.id = e.run_id {OF_RUN}""",
    "run_inputs": f"""
        SELECT {RUN}, used.id AS used_run, used.method AS used_method
        FROM run_use u JOIN run used ON used.id = u.used_id JOIN run r ON r.id = u.run_id
        {OF_RUN}""",
    "approvals": f"""
        SELECT a.id AS approval, {RUN}, a.approved, a.reason, a.as_of_batch,
            a.created_by, a.created_at
        FROM approval a JOIN run r ON r.id = a.run_id {OF_RUN}""",
}


def upgrade() -> None:
    create_tables()
    create_views()
    if op.get_bind().dialect.name == "sqlite":
        guard_sqlite()
    else:
        guard_postgres()
        check_length_keys_in_bulk()


def one_of(column: str, *words: str) -> str:
    return " OR ".join(f"{column} = '{word}'" for word in words)


def create_views() -> None:
    for kind, (table, columns) in KINDS.items():
        stock, join = ("", "") if kind == "areas" else ("s.code AS stock, ", OF_STOCK)
        op.execute(
            f"CREATE VIEW {kind} AS SELECT {stock}{columns}, source, extra, r.id AS record, "
            f"batch_id AS batch, line FROM {table} r {join} WHERE retired_by IS NULL"
        )
    for name, query in HISTORY.items():
        op.execute(f"CREATE VIEW {name} AS {query}")


def fixed_columns(table: str) -> str:
    """A record's columns, but for the one that retires it."""
    names = [column["name"] for column in sa.inspect(op.get_bind()).get_columns(table)]
    return ", ".join(f'"{name}"' for name in names if name != "retired_by")


def guard_sqlite() -> None:
    def refuse(table: str, name: str, event: str, when: str = "1") -> None:
        op.execute(
            f"CREATE TRIGGER {table}_{name} BEFORE {event} ON {table} WHEN {when} "
            f"BEGIN SELECT RAISE(ABORT, '{REFUSAL}'); END"
        )

    for table in (*FIXED, *RECORDS):
        refuse(table, "kept", "DELETE")
    for table in FIXED:
        refuse(table, "fixed", "UPDATE")
    for table in RECORDS:
        refuse(table, "fixed", f"UPDATE OF {fixed_columns(table)}")
        refuse(table, "retired", "UPDATE OF retired_by", "OLD.retired_by IS NOT NULL")
    for table in RUN_PARTS:
        refuse(table, "sealed", "INSERT", "EXISTS (SELECT 1 FROM run WHERE id = NEW.run_id)")
    # INSERT OR REPLACE deletes without firing a delete trigger.
    # Lengths go without this guard, which would slow an import of millions.
    for table in ("batch", "batch_change", "approval", "assessment", *RECORDS):
        if table != "length_record":
            refuse(table, "once", "INSERT", f"EXISTS (SELECT 1 FROM {table} WHERE id = NEW.id)")
    clash = "id = NEW.id OR code = NEW.code"
    refuse("stock", "once", "INSERT", f"EXISTS (SELECT 1 FROM stock WHERE {clash})")
    clash = (
        "id = NEW.id OR result_key = NEW.result_key "
        "OR (stock_id IS NEW.stock_id AND method = NEW.method AND version = NEW.version)"
    )
    refuse("run", "once", "INSERT", f"EXISTS (SELECT 1 FROM run WHERE {clash})")


def guard_postgres() -> None:
    refusal = f"RAISE integrity_constraint_violation USING MESSAGE = '{REFUSAL}'"
    op.execute(
        "CREATE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS "
        f"$$ BEGIN {refusal}; END $$"
    )
    op.execute(
        "CREATE FUNCTION refuse_addition() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"IF EXISTS (SELECT 1 FROM run WHERE id = NEW.run_id) THEN {refusal}; END IF; "
        "RETURN NEW; END $$"
    )

    def refuse(table: str, name: str, event: str, each: str, function: str = "change") -> None:
        op.execute(
            f"CREATE TRIGGER {table}_{name} BEFORE {event} ON {table} FOR EACH {each} "
            f"EXECUTE FUNCTION refuse_{function}()"
        )

    for table in (*FIXED, *RECORDS):
        refuse(table, "kept", "DELETE OR TRUNCATE", "STATEMENT")
    for table in FIXED:
        refuse(table, "fixed", "UPDATE", "STATEMENT")
    for table in RECORDS:
        refuse(table, "fixed", f"UPDATE OF {fixed_columns(table)}", "STATEMENT")
        refuse(table, "retired", "UPDATE OF retired_by", "ROW WHEN (OLD.retired_by IS NOT NULL)")
    for table in RUN_PARTS:
        refuse(table, "sealed", "INSERT", "ROW", "addition")


def check_length_keys_in_bulk() -> None:
    """PostgreSQL checks a foreign key row by row, which makes a long import several times slower.

    Batches and stocks can be neither changed nor deleted, so one check a statement is as strong.
    """
    keys = {"batch_id": "batch", "retired_by": "batch", "stock_id": "stock"}
    for column in keys:
        op.execute(f"ALTER TABLE length_record DROP CONSTRAINT length_record_{column}_fk")
    missing = " OR ".join(
        f"({column} IS NOT NULL AND NOT EXISTS (SELECT 1 FROM {table} WHERE id = {column}))"
        for column, table in keys.items()
    )
    op.execute(
        "CREATE FUNCTION check_length_keys() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "
        f"IF EXISTS (WITH used AS MATERIALIZED (SELECT DISTINCT {', '.join(keys)} FROM written) "
        f"SELECT 1 FROM used WHERE {missing}) THEN RAISE foreign_key_violation USING MESSAGE = "
        "'a foreign key of length_record names a batch or stock that is missing'; END IF; "
        "RETURN NULL; END $$"
    )
    for event in ("insert", "update"):
        op.execute(
            f"CREATE TRIGGER length_record_keys_{event} AFTER {event} ON length_record "
            "REFERENCING NEW TABLE AS written FOR EACH STATEMENT "
            "EXECUTE FUNCTION check_length_keys()"
        )


def create_tables() -> None:
    op.create_table(
        "batch",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("action", TEXT, nullable=False),
        sa.Column("kind", TEXT, nullable=False),
        sa.Column("created_at", TEXT, nullable=False),
        sa.Column("created_by", TEXT, nullable=False),
        sa.Column("reason", TEXT),
        sa.Column("file_name", TEXT),
        sa.Column("file_hash", TEXT),
        sa.Column("options", TEXT),
        sa.Column("replaces", sa.Integer()),
        sa.CheckConstraint(
            one_of("action", "import", "correct", "retire", "retract"),
            name=op.f("batch_action"),
        ),
        sa.ForeignKeyConstraint(["replaces"], ["batch.id"], name=op.f("batch_replaces_fk")),
        sa.PrimaryKeyConstraint("id", name=op.f("batch_pk")),
    )
    op.create_index("batch_file", "batch", ["file_hash"])
    op.create_table(
        "stock",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("code", TEXT, nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("stock_pk")),
        sa.UniqueConstraint("code", name=op.f("stock_code_key")),
    )
    op.create_table(
        "area_record",
        sa.Column("id", BIG, autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_by", sa.Integer()),
        sa.Column("line", sa.Integer()),
        sa.Column("source", TEXT),
        sa.Column("extra", TEXT),
        sa.Column("area", TEXT, nullable=False),
        sa.Column("parent", TEXT),
        sa.Column("coast_km_from", sa.Double()),
        sa.Column("coast_km_to", sa.Double()),
        sa.CheckConstraint("coast_km_from <= coast_km_to", name=op.f("area_record_stretch")),
        sa.CheckConstraint("parent <> area", name=op.f("area_record_parent")),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("area_record_batch_id_fk")),
        sa.ForeignKeyConstraint(
            ["retired_by"], ["batch.id"], name=op.f("area_record_retired_by_fk")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("area_record_pk")),
    )
    op.create_index("area_record_area", "area_record", ["area"])
    op.create_table(
        "batch_change",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("stock_id", sa.Integer()),
        sa.Column("added", sa.Integer(), nullable=False),
        sa.Column("retired", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("batch_change_batch_id_fk")),
        sa.ForeignKeyConstraint(["stock_id"], ["stock.id"], name=op.f("batch_change_stock_id_fk")),
        sa.PrimaryKeyConstraint("id", name=op.f("batch_change_pk")),
    )
    op.create_index("batch_change_batch", "batch_change", ["batch_id"])
    op.create_index("batch_change_stock", "batch_change", ["stock_id", "batch_id"])
    op.create_table(
        "catch_record",
        sa.Column("id", BIG, autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_by", sa.Integer()),
        sa.Column("line", sa.Integer()),
        sa.Column("source", TEXT),
        sa.Column("extra", TEXT),
        sa.Column("stock_id", sa.Integer(), nullable=False),
        sa.Column("date", TEXT),
        sa.Column("area", TEXT),
        sa.Column("sector", TEXT),
        sa.Column("gear", TEXT),
        sa.Column("catch", sa.Double()),
        sa.Column("total_catch", sa.Double()),
        sa.Column("catch_unit", TEXT, nullable=False),
        sa.Column("effort", sa.Double()),
        sa.Column("effort_unit", TEXT),
        sa.Column("outings", sa.Double(), nullable=False),
        sa.CheckConstraint(
            "catch_unit = 'fish' OR catch_unit = 'kg'", name=op.f("catch_record_catch_unit")
        ),
        sa.CheckConstraint(
            '"catch" >= 0 AND total_catch >= 0 AND effort >= 0 AND outings >= 0',
            name=op.f("catch_record_amounts"),
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("catch_record_batch_id_fk")),
        sa.ForeignKeyConstraint(
            ["retired_by"], ["batch.id"], name=op.f("catch_record_retired_by_fk")
        ),
        sa.ForeignKeyConstraint(["stock_id"], ["stock.id"], name=op.f("catch_record_stock_id_fk")),
        sa.PrimaryKeyConstraint("id", name=op.f("catch_record_pk")),
    )
    op.create_index("catch_record_stock", "catch_record", ["stock_id", "date"])
    op.create_table(
        "conversion_record",
        sa.Column("id", BIG, autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_by", sa.Integer()),
        sa.Column("line", sa.Integer()),
        sa.Column("source", TEXT),
        sa.Column("extra", TEXT),
        sa.Column("stock_id", sa.Integer(), nullable=False),
        sa.Column("from_type", TEXT, nullable=False),
        sa.Column("to_type", TEXT, nullable=False),
        sa.Column("intercept_mm", sa.Double(), nullable=False),
        sa.Column("slope", sa.Double(), nullable=False),
        sa.Column("sex", TEXT),
        sa.Column("imported_in", sa.Integer(), nullable=False),
        sa.CheckConstraint(
            one_of("from_type", *LENGTH_TYPES),
            name=op.f("conversion_record_from_type"),
        ),
        sa.CheckConstraint(
            "sex = 'F' OR sex = 'M' OR sex = 'U'", name=op.f("conversion_record_sex")
        ),
        sa.CheckConstraint(
            one_of("to_type", *LENGTH_TYPES),
            name=op.f("conversion_record_to_type"),
        ),
        sa.CheckConstraint("from_type <> to_type", name=op.f("conversion_record_types")),
        sa.CheckConstraint("slope > 0", name=op.f("conversion_record_slope")),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batch.id"], name=op.f("conversion_record_batch_id_fk")
        ),
        sa.ForeignKeyConstraint(
            ["imported_in"], ["batch.id"], name=op.f("conversion_record_imported_in_fk")
        ),
        sa.ForeignKeyConstraint(
            ["retired_by"], ["batch.id"], name=op.f("conversion_record_retired_by_fk")
        ),
        sa.ForeignKeyConstraint(
            ["stock_id"], ["stock.id"], name=op.f("conversion_record_stock_id_fk")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("conversion_record_pk")),
    )
    op.create_index("conversion_record_stock", "conversion_record", ["stock_id"])
    op.create_table(
        "length_record",
        sa.Column("id", BIG, autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_by", sa.Integer()),
        sa.Column("line", sa.Integer()),
        sa.Column("source", TEXT),
        sa.Column("extra", TEXT),
        sa.Column("stock_id", sa.Integer(), nullable=False),
        sa.Column("date", TEXT),
        sa.Column("area", TEXT),
        sa.Column("sector", TEXT),
        sa.Column("sex", TEXT),
        sa.Column("length_mm", sa.Double()),
        sa.Column("length_type", TEXT),
        sa.Column("count", sa.Double(), nullable=False),
        sa.Column("gear", TEXT),
        sa.Column("sample", TEXT),
        sa.Column("class_width_mm", sa.Double()),
        sa.CheckConstraint(
            one_of("length_type", *LENGTH_TYPES),
            name=op.f("length_record_length_type"),
        ),
        sa.CheckConstraint("sex = 'F' OR sex = 'M' OR sex = 'U'", name=op.f("length_record_sex")),
        sa.CheckConstraint("class_width_mm > 0", name=op.f("length_record_class_width")),
        sa.CheckConstraint("count >= 0", name=op.f("length_record_count")),
        sa.CheckConstraint(
            "length_mm > 0 OR (length_mm = 0 AND class_width_mm IS NOT NULL)",
            name=op.f("length_record_length"),
        ),
        sa.CheckConstraint(
            "length_mm IS NULL OR length_type IS NOT NULL", name=op.f("length_record_typed")
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("length_record_batch_id_fk")),
        sa.ForeignKeyConstraint(
            ["retired_by"], ["batch.id"], name=op.f("length_record_retired_by_fk")
        ),
        sa.ForeignKeyConstraint(["stock_id"], ["stock.id"], name=op.f("length_record_stock_id_fk")),
        sa.PrimaryKeyConstraint("id", name=op.f("length_record_pk")),
    )
    op.create_index("length_record_stock", "length_record", ["stock_id", "date"])
    op.create_table(
        "parameter_record",
        sa.Column("id", BIG, autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_by", sa.Integer()),
        sa.Column("line", sa.Integer()),
        sa.Column("source", TEXT),
        sa.Column("extra", TEXT),
        sa.Column("stock_id", sa.Integer(), nullable=False),
        sa.Column("name", TEXT, nullable=False),
        sa.Column("value", sa.Double()),
        sa.Column("word", TEXT),
        sa.Column("unit", TEXT),
        sa.Column("length_type", TEXT),
        sa.Column("date_from", TEXT),
        sa.Column("date_to", TEXT),
        sa.Column("se", sa.Double()),
        sa.Column("sex", TEXT),
        sa.Column("area", TEXT),
        sa.Column("set_name", TEXT, nullable=False),
        sa.Column("imported_in", sa.Integer(), nullable=False),
        sa.CheckConstraint(
            one_of("length_type", *LENGTH_TYPES),
            name=op.f("parameter_record_length_type"),
        ),
        sa.CheckConstraint(
            "sex = 'F' OR sex = 'M' OR sex = 'U'", name=op.f("parameter_record_sex")
        ),
        sa.CheckConstraint(
            "(value IS NULL) <> (word IS NULL)", name=op.f("parameter_record_value")
        ),
        sa.CheckConstraint("se >= 0", name=op.f("parameter_record_se")),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batch.id"], name=op.f("parameter_record_batch_id_fk")
        ),
        sa.ForeignKeyConstraint(
            ["imported_in"], ["batch.id"], name=op.f("parameter_record_imported_in_fk")
        ),
        sa.ForeignKeyConstraint(
            ["retired_by"], ["batch.id"], name=op.f("parameter_record_retired_by_fk")
        ),
        sa.ForeignKeyConstraint(
            ["stock_id"], ["stock.id"], name=op.f("parameter_record_stock_id_fk")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("parameter_record_pk")),
    )
    op.create_index("parameter_record_stock", "parameter_record", ["stock_id"])
    op.create_table(
        "published_record",
        sa.Column("id", BIG, autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_by", sa.Integer()),
        sa.Column("line", sa.Integer()),
        sa.Column("source", TEXT),
        sa.Column("extra", TEXT),
        sa.Column("stock_id", sa.Integer(), nullable=False),
        sa.Column("name", TEXT, nullable=False),
        sa.Column("value", sa.Double()),
        sa.Column("word", TEXT),
        sa.Column("unit", TEXT),
        sa.Column("length_type", TEXT),
        sa.Column("date_from", TEXT),
        sa.Column("date_to", TEXT),
        sa.Column("assessed", TEXT),
        sa.CheckConstraint(
            one_of("length_type", *LENGTH_TYPES),
            name=op.f("published_record_length_type"),
        ),
        sa.CheckConstraint(
            "(value IS NULL) <> (word IS NULL)", name=op.f("published_record_value")
        ),
        sa.CheckConstraint("source IS NOT NULL", name=op.f("published_record_source")),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batch.id"], name=op.f("published_record_batch_id_fk")
        ),
        sa.ForeignKeyConstraint(
            ["retired_by"], ["batch.id"], name=op.f("published_record_retired_by_fk")
        ),
        sa.ForeignKeyConstraint(
            ["stock_id"], ["stock.id"], name=op.f("published_record_stock_id_fk")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("published_record_pk")),
    )
    op.create_index("published_record_stock", "published_record", ["stock_id"])
    op.create_table(
        "reading_record",
        sa.Column("id", BIG, autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_by", sa.Integer()),
        sa.Column("line", sa.Integer()),
        sa.Column("source", TEXT),
        sa.Column("extra", TEXT),
        sa.Column("stock_id", sa.Integer(), nullable=False),
        sa.Column("specimen", TEXT, nullable=False),
        sa.Column("reader", TEXT),
        sa.Column("reading", sa.Integer()),
        sa.Column("bands", sa.Double()),
        sa.Column("edge", TEXT),
        sa.Column("quality", TEXT),
        sa.Column("mark_date", TEXT),
        sa.Column("bands_after_mark", sa.Double()),
        sa.CheckConstraint("edge = 'opaque' OR edge = 'hyaline'", name=op.f("reading_record_edge")),
        sa.CheckConstraint(
            "bands >= 0 AND bands_after_mark >= 0", name=op.f("reading_record_bands")
        ),
        sa.CheckConstraint("reading >= 1", name=op.f("reading_record_reading")),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batch.id"], name=op.f("reading_record_batch_id_fk")
        ),
        sa.ForeignKeyConstraint(
            ["retired_by"], ["batch.id"], name=op.f("reading_record_retired_by_fk")
        ),
        sa.ForeignKeyConstraint(
            ["stock_id"], ["stock.id"], name=op.f("reading_record_stock_id_fk")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("reading_record_pk")),
    )
    op.create_index("reading_record_stock", "reading_record", ["stock_id", "specimen"])
    op.create_table(
        "run",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("stock_id", sa.Integer()),
        sa.Column("method", TEXT, nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("error", TEXT),
        sa.Column("request_key", TEXT, nullable=False),
        sa.Column("result_key", TEXT, nullable=False),
        sa.Column("as_of_batch", sa.Integer(), nullable=False),
        sa.Column("as_of_approval", sa.Integer(), nullable=False),
        sa.Column("seed", BIG, nullable=False),
        sa.Column("draws", sa.Integer(), nullable=False),
        sa.Column("date_from", TEXT),
        sa.Column("date_to", TEXT),
        sa.Column("area", TEXT),
        sa.Column("sector", TEXT),
        sa.Column("sex", TEXT),
        sa.Column("source", TEXT),
        sa.Column("length_type", TEXT, nullable=False),
        sa.Column("source_hash", TEXT),
        sa.Column("note", TEXT),
        sa.Column("created_at", TEXT, nullable=False),
        sa.Column("created_by", TEXT, nullable=False),
        sa.CheckConstraint("version >= 1", name=op.f("run_version")),
        sa.ForeignKeyConstraint(["as_of_batch"], ["batch.id"], name=op.f("run_as_of_batch_fk")),
        sa.ForeignKeyConstraint(["stock_id"], ["stock.id"], name=op.f("run_stock_id_fk")),
        sa.PrimaryKeyConstraint("id", name=op.f("run_pk")),
        sa.UniqueConstraint("result_key", name=op.f("run_result_key_key")),
        sa.UniqueConstraint(
            "stock_id", "method", "version", name=op.f("run_stock_id_method_version_key")
        ),
    )
    op.create_index(
        "run_across_stocks",
        "run",
        ["method", "version"],
        unique=True,
        sqlite_where=sa.text("stock_id IS NULL"),
        postgresql_where=sa.text("stock_id IS NULL"),
    )
    op.create_index("run_method", "run", ["method", "id"])
    op.create_index("run_request", "run", ["request_key", "id"])
    op.create_index("run_stock", "run", ["stock_id", "id"])
    op.create_table(
        "specimen_record",
        sa.Column("id", BIG, autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_by", sa.Integer()),
        sa.Column("line", sa.Integer()),
        sa.Column("source", TEXT),
        sa.Column("extra", TEXT),
        sa.Column("stock_id", sa.Integer(), nullable=False),
        sa.Column("date", TEXT),
        sa.Column("area", TEXT),
        sa.Column("sector", TEXT),
        sa.Column("sex", TEXT),
        sa.Column("length_mm", sa.Double()),
        sa.Column("length_type", TEXT),
        sa.Column("count", sa.Double(), nullable=False),
        sa.Column("gear", TEXT),
        sa.Column("sample", TEXT),
        sa.Column("class_width_mm", sa.Double()),
        sa.Column("specimen", TEXT),
        sa.Column("weight_g", sa.Double()),
        sa.Column("gonad_weight_g", sa.Double()),
        sa.Column("stage", TEXT),
        sa.Column("mature", sa.Boolean()),
        sa.Column("age", sa.Double()),
        sa.Column("tl_mm", sa.Double()),
        sa.Column("fl_mm", sa.Double()),
        sa.Column("sl_mm", sa.Double()),
        sa.Column("ml_mm", sa.Double()),
        sa.CheckConstraint(
            one_of("length_type", *LENGTH_TYPES),
            name=op.f("specimen_record_length_type"),
        ),
        sa.CheckConstraint("sex = 'F' OR sex = 'M' OR sex = 'U'", name=op.f("specimen_record_sex")),
        sa.CheckConstraint("age >= 0", name=op.f("specimen_record_age")),
        sa.CheckConstraint("class_width_mm > 0", name=op.f("specimen_record_class_width")),
        sa.CheckConstraint("count >= 0", name=op.f("specimen_record_count")),
        sa.CheckConstraint("gonad_weight_g >= 0", name=op.f("specimen_record_gonad_weight")),
        sa.CheckConstraint(
            "length_mm > 0 OR (length_mm = 0 AND class_width_mm IS NOT NULL)",
            name=op.f("specimen_record_length"),
        ),
        sa.CheckConstraint(
            "length_mm IS NULL OR length_type IS NOT NULL", name=op.f("specimen_record_typed")
        ),
        sa.CheckConstraint(
            "tl_mm > 0 AND fl_mm > 0 AND sl_mm > 0 AND ml_mm > 0",
            name=op.f("specimen_record_other_lengths"),
        ),
        sa.CheckConstraint("weight_g > 0", name=op.f("specimen_record_weight")),
        sa.ForeignKeyConstraint(
            ["batch_id"], ["batch.id"], name=op.f("specimen_record_batch_id_fk")
        ),
        sa.ForeignKeyConstraint(
            ["retired_by"], ["batch.id"], name=op.f("specimen_record_retired_by_fk")
        ),
        sa.ForeignKeyConstraint(
            ["stock_id"], ["stock.id"], name=op.f("specimen_record_stock_id_fk")
        ),
        sa.PrimaryKeyConstraint("id", name=op.f("specimen_record_pk")),
    )
    op.create_index("specimen_record_stock", "specimen_record", ["stock_id", "specimen"])
    op.create_table(
        "stock_record",
        sa.Column("id", BIG, autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_by", sa.Integer()),
        sa.Column("line", sa.Integer()),
        sa.Column("source", TEXT),
        sa.Column("extra", TEXT),
        sa.Column("stock_id", sa.Integer(), nullable=False),
        sa.Column("species", TEXT),
        sa.Column("common_name", TEXT),
        sa.Column("length_type", TEXT, nullable=False),
        sa.Column("family", TEXT),
        sa.Column("aphia_id", sa.Integer()),
        sa.Column("asfis", TEXT),
        sa.Column("aliases", TEXT),
        sa.Column("reproduction", TEXT),
        sa.Column("distribution", TEXT),
        sa.Column("movement", TEXT),
        sa.CheckConstraint(
            one_of("length_type", *LENGTH_TYPES),
            name=op.f("stock_record_length_type"),
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("stock_record_batch_id_fk")),
        sa.ForeignKeyConstraint(
            ["retired_by"], ["batch.id"], name=op.f("stock_record_retired_by_fk")
        ),
        sa.ForeignKeyConstraint(["stock_id"], ["stock.id"], name=op.f("stock_record_stock_id_fk")),
        sa.PrimaryKeyConstraint("id", name=op.f("stock_record_pk")),
    )
    op.create_index("stock_record_stock", "stock_record", ["stock_id"])
    op.create_table(
        "tag_record",
        sa.Column("id", BIG, autoincrement=False, nullable=False),
        sa.Column("batch_id", sa.Integer(), nullable=False),
        sa.Column("retired_by", sa.Integer()),
        sa.Column("line", sa.Integer()),
        sa.Column("source", TEXT),
        sa.Column("extra", TEXT),
        sa.Column("stock_id", sa.Integer(), nullable=False),
        sa.Column("date", TEXT),
        sa.Column("area", TEXT),
        sa.Column("sector", TEXT),
        sa.Column("sex", TEXT),
        sa.Column("length_mm", sa.Double()),
        sa.Column("length_type", TEXT),
        sa.Column("count", sa.Double(), nullable=False),
        sa.Column("tag", TEXT),
        sa.Column("event", TEXT, nullable=False),
        sa.Column("days_at_liberty", sa.Double()),
        sa.Column("coast_km", sa.Double()),
        sa.Column("latitude", sa.Double()),
        sa.Column("longitude", sa.Double()),
        sa.Column("released", sa.Boolean()),
        sa.CheckConstraint(
            "event = 'release' OR event = 'recapture'", name=op.f("tag_record_event")
        ),
        sa.CheckConstraint(
            one_of("length_type", *LENGTH_TYPES),
            name=op.f("tag_record_length_type"),
        ),
        sa.CheckConstraint("sex = 'F' OR sex = 'M' OR sex = 'U'", name=op.f("tag_record_sex")),
        sa.CheckConstraint("count >= 0", name=op.f("tag_record_count")),
        sa.CheckConstraint("days_at_liberty >= 0", name=op.f("tag_record_days")),
        sa.CheckConstraint(
            "latitude BETWEEN -90 AND 90 AND longitude BETWEEN -180 AND 180",
            name=op.f("tag_record_position"),
        ),
        sa.CheckConstraint("length_mm > 0", name=op.f("tag_record_length")),
        sa.CheckConstraint(
            "length_mm IS NULL OR length_type IS NOT NULL", name=op.f("tag_record_typed")
        ),
        sa.ForeignKeyConstraint(["batch_id"], ["batch.id"], name=op.f("tag_record_batch_id_fk")),
        sa.ForeignKeyConstraint(
            ["retired_by"], ["batch.id"], name=op.f("tag_record_retired_by_fk")
        ),
        sa.ForeignKeyConstraint(["stock_id"], ["stock.id"], name=op.f("tag_record_stock_id_fk")),
        sa.PrimaryKeyConstraint("id", name=op.f("tag_record_pk")),
    )
    op.create_index("tag_record_stock", "tag_record", ["stock_id", "tag"])
    op.create_table(
        "approval",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("approved", sa.Boolean(), nullable=False),
        sa.Column("as_of_batch", sa.Integer(), nullable=False),
        sa.Column("reason", TEXT),
        sa.Column("created_at", TEXT, nullable=False),
        sa.Column("created_by", TEXT, nullable=False),
        sa.ForeignKeyConstraint(
            ["as_of_batch"], ["batch.id"], name=op.f("approval_as_of_batch_fk")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("approval_run_id_fk")),
        sa.PrimaryKeyConstraint("id", name=op.f("approval_pk")),
    )
    op.create_index("approval_run", "approval", ["run_id", "id"])
    op.create_table(
        "assessment",
        sa.Column("id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("run_id", sa.Integer(), nullable=False),
        sa.Column("recipe", TEXT, nullable=False),
        sa.Column("steps", TEXT, nullable=False),
        sa.Column("as_of_batch", sa.Integer(), nullable=False),
        sa.Column("created_at", TEXT, nullable=False),
        sa.Column("created_by", TEXT, nullable=False),
        sa.ForeignKeyConstraint(
            ["as_of_batch"], ["batch.id"], name=op.f("assessment_as_of_batch_fk")
        ),
        sa.ForeignKeyConstraint(["run_id"], ["run.id"], name=op.f("assessment_run_id_fk")),
        sa.PrimaryKeyConstraint("id", name=op.f("assessment_pk")),
    )
    op.create_index("assessment_run", "assessment", ["run_id"])
    op.create_table(
        "run_detail",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("request", TEXT, nullable=False),
        sa.Column("settings", TEXT, nullable=False),
        sa.Column("inputs", TEXT, nullable=False),
        sa.Column("reads", TEXT, nullable=False),
        sa.Column("packages", TEXT, nullable=False),
        sa.Column("warnings", TEXT, nullable=False),
        sa.Column("left_out", TEXT, nullable=False),
        sa.Column("tables", TEXT, nullable=False),
        sa.Column("figures", TEXT, nullable=False),
        sa.ForeignKeyConstraint(
            ["run_id"],
            ["run.id"],
            name=op.f("run_detail_run_id_fk"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("run_id", name=op.f("run_detail_pk")),
    )
    op.create_table(
        "run_draws",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", TEXT, nullable=False),
        sa.Column("data", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["run_id"],
            ["run.id"],
            name=op.f("run_draws_run_id_fk"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("run_id", "name", name=op.f("run_draws_pk")),
    )
    op.create_table(
        "run_estimate",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("name", TEXT, nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("value", sa.Double()),
        sa.Column("word", TEXT),
        sa.Column("se", sa.Double()),
        sa.Column("lower", sa.Double()),
        sa.Column("upper", sa.Double()),
        sa.Column("unit", TEXT),
        sa.Column("length_type", TEXT),
        sa.Column("feeds", sa.Boolean(), nullable=False),
        sa.CheckConstraint("value IS NULL OR word IS NULL", name=op.f("run_estimate_value")),
        sa.ForeignKeyConstraint(
            ["run_id"],
            ["run.id"],
            name=op.f("run_estimate_run_id_fk"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("run_id", "name", name=op.f("run_estimate_pk")),
    )
    op.create_index("run_estimate_name", "run_estimate", ["name", "run_id"])
    op.create_table(
        "run_use",
        sa.Column("run_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("used_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.ForeignKeyConstraint(
            ["run_id"],
            ["run.id"],
            name=op.f("run_use_run_id_fk"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.ForeignKeyConstraint(
            ["used_id"],
            ["run.id"],
            name=op.f("run_use_used_id_fk"),
            initially="DEFERRED",
            deferrable=True,
        ),
        sa.PrimaryKeyConstraint("run_id", "used_id", name=op.f("run_use_pk")),
    )
    op.create_index("run_use_used", "run_use", ["used_id"])
