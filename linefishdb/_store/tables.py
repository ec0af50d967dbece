"""The tables. Rows are only ever added; a record's `retired_by` is set once.

Ids are given out under the write lock and not by sequences, so they follow the order of commits
and a copy of a database keeps them.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Double,
    ForeignKeyConstraint,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
    text,
)
from sqlmodel import Field, SQLModel


class _Text(Text):
    def coerce_compared_value(self, op: Any, value: Any) -> Any:
        # Else the value would carry a COLLATE of its own, which PostgreSQL refuses in a BETWEEN.
        return Text().coerce_compared_value(op, value)


# Byte order on both engines, so that text sorts and compares alike.
TEXT: Any = _Text().with_variant(Text(collation="C"), "postgresql")
_BIG: Any = BigInteger().with_variant(Integer(), "sqlite")
_NO_SEQUENCE = {"autoincrement": False}


class Model(SQLModel):
    # Apart from SQLModel's shared metadata, which a user's own program may fill.
    metadata = MetaData(
        naming_convention={
            "ck": "%(table_name)s_%(constraint_name)s",
            "fk": "%(table_name)s_%(column_0_name)s_fk",
            "pk": "%(table_name)s_pk",
            "uq": "%(table_name)s_%(column_0_N_name)s_key",
        }
    )


def _text(**options: Any) -> Any:
    return Field(sa_type=TEXT, **options)


def _real() -> Any:
    return Field(sa_type=Double)


def _key(**options: Any) -> Any:
    return Field(primary_key=True, sa_column_kwargs=_NO_SEQUENCE, **options)


def _checks(**conditions: str) -> tuple[CheckConstraint, ...]:
    return tuple(CheckConstraint(sql, name=name) for name, sql in conditions.items())


def _one_of(column: str, *words: str) -> str:
    # SQLite builds a table for each row's IN list, which slows a long import.
    return " OR ".join(f"{column} = '{word}'" for word in words)


def _length_type(column: str = "length_type") -> str:
    return _one_of(column, "TL", "FL", "SL", "ML", "unknown")


def _part_of_run(column: str = "run_id") -> ForeignKeyConstraint:
    # A run's parts are written first. Its own row then seals it against additions.
    return ForeignKeyConstraint([column], ["run.id"], deferrable=True, initially="DEFERRED")


_SEX = _one_of("sex", "F", "M", "U")
_MEASURED = {
    "sex": _SEX,
    "length_type": _length_type(),
    "typed": "length_mm IS NULL OR length_type IS NOT NULL",
    "count": "count >= 0",
}
_CLASSED = {
    "length": "length_mm > 0 OR (length_mm = 0 AND class_width_mm IS NOT NULL)",
    "class_width": "class_width_mm > 0",
}


class Batch(Model, table=True):
    """One import, correction or retraction."""

    __tablename__ = "batch"
    __table_args__ = (
        *_checks(action=_one_of("action", "import", "correct", "retire", "retract")),
        Index("batch_file", "file_hash"),
    )
    id: int = _key()
    action: str = _text()
    kind: str = _text()
    created_at: str = _text()
    created_by: str = _text()
    reason: str | None = _text()
    file_name: str | None = _text()
    file_hash: str | None = _text()
    options: str | None = _text()  # JSON: how the file was read
    replaces: int | None = Field(foreign_key="batch.id")


class Stock(Model, table=True):
    """A stock's lasting identity. What is said about it is a `StockRecord`."""

    __tablename__ = "stock"
    id: int = _key()
    code: str = _text(unique=True)


class BatchChange(Model, table=True):
    """How many records a batch added and retired for a stock. Areas have no stock."""

    __tablename__ = "batch_change"
    __table_args__ = (
        Index("batch_change_stock", "stock_id", "batch_id"),
        Index("batch_change_batch", "batch_id"),
    )
    id: int = _key()
    batch_id: int = Field(foreign_key="batch.id")
    stock_id: int | None = Field(foreign_key="stock.id")
    added: int
    retired: int


class Record(Model):
    id: int = _key(sa_type=_BIG)
    batch_id: int = Field(foreign_key="batch.id")
    retired_by: int | None = Field(foreign_key="batch.id")
    line: int | None
    source: str | None = _text()
    extra: str | None = _text()  # JSON: the file's columns that have no field here


class OfStock(Record):
    stock_id: int = Field(foreign_key="stock.id")


class Sampled(OfStock):
    date: str | None = _text()  # 1998, 1998-02 or 1998-02-13
    area: str | None = _text()
    sector: str | None = _text()


class Measured(Sampled):
    sex: str | None = _text()
    length_mm: float | None = _real()
    length_type: str | None = _text()
    count: float = _real()


class Landed(Measured):
    gear: str | None = _text()
    sample: str | None = _text()
    class_width_mm: float | None = _real()


class Valued(OfStock):
    name: str = _text()
    value: float | None = _real()
    word: str | None = _text()  # in place of a number, as for growth_model
    unit: str | None = _text()
    length_type: str | None = _text()
    date_from: str | None = _text()
    date_to: str | None = _text()


_VALUED = {"value": "(value IS NULL) <> (word IS NULL)", "length_type": _length_type()}


class StockRecord(OfStock, table=True):
    __tablename__ = "stock_record"
    __table_args__ = (
        *_checks(length_type=_length_type()),
        Index("stock_record_stock", "stock_id"),
    )
    species: str | None = _text()
    common_name: str | None = _text()
    length_type: str = _text()
    family: str | None = _text()
    aphia_id: int | None
    asfis: str | None = _text()
    aliases: str | None = _text()  # separated by semicolons
    reproduction: str | None = _text()
    distribution: str | None = _text()
    movement: str | None = _text()


class ParameterRecord(Valued, table=True):
    __tablename__ = "parameter_record"
    __table_args__ = (
        *_checks(**_VALUED, sex=_SEX, se="se >= 0"),
        Index("parameter_record_stock", "stock_id"),
    )
    se: float | None = _real()
    sex: str | None = _text()
    area: str | None = _text()
    set_name: str = _text()
    # Kept by a correction, so that mending an old study does not make it the latest.
    imported_in: int = Field(foreign_key="batch.id")


class ConversionRecord(OfStock, table=True):
    __tablename__ = "conversion_record"
    __table_args__ = (
        *_checks(
            from_type=_length_type("from_type"),
            to_type=_length_type("to_type"),
            types="from_type <> to_type",
            slope="slope > 0",
            sex=_SEX,
        ),
        Index("conversion_record_stock", "stock_id"),
    )
    from_type: str = _text()
    to_type: str = _text()
    intercept_mm: float = _real()
    slope: float = _real()
    sex: str | None = _text()
    imported_in: int = Field(foreign_key="batch.id")


class LengthRecord(Landed, table=True):
    __tablename__ = "length_record"
    __table_args__ = (
        *_checks(**_MEASURED, **_CLASSED),
        Index("length_record_stock", "stock_id", "date"),
    )


class SpecimenRecord(Landed, table=True):
    __tablename__ = "specimen_record"
    __table_args__ = (
        *_checks(
            **_MEASURED,
            **_CLASSED,
            weight="weight_g > 0",
            gonad_weight="gonad_weight_g >= 0",
            age="age >= 0",
            other_lengths="tl_mm > 0 AND fl_mm > 0 AND sl_mm > 0 AND ml_mm > 0",
        ),
        Index("specimen_record_stock", "stock_id", "specimen"),
    )
    specimen: str | None = _text()
    weight_g: float | None = _real()
    gonad_weight_g: float | None = _real()
    stage: str | None = _text()
    mature: bool | None
    age: float | None = _real()
    tl_mm: float | None = _real()
    fl_mm: float | None = _real()
    sl_mm: float | None = _real()
    ml_mm: float | None = _real()


class ReadingRecord(OfStock, table=True):
    __tablename__ = "reading_record"
    __table_args__ = (
        *_checks(
            reading="reading >= 1",
            bands="bands >= 0 AND bands_after_mark >= 0",
            edge=_one_of("edge", "opaque", "hyaline"),
        ),
        Index("reading_record_stock", "stock_id", "specimen"),
    )
    specimen: str = _text()
    reader: str | None = _text()
    reading: int | None
    bands: float | None = _real()
    edge: str | None = _text()
    quality: str | None = _text()
    mark_date: str | None = _text()
    bands_after_mark: float | None = _real()


class TagRecord(Measured, table=True):
    __tablename__ = "tag_record"
    __table_args__ = (
        *_checks(
            **_MEASURED,
            length="length_mm > 0",
            event=_one_of("event", "release", "recapture"),
            days="days_at_liberty >= 0",
            position="latitude BETWEEN -90 AND 90 AND longitude BETWEEN -180 AND 180",
        ),
        Index("tag_record_stock", "stock_id", "tag"),
    )
    tag: str | None = _text()
    event: str = _text()
    days_at_liberty: float | None = _real()
    coast_km: float | None = _real()
    latitude: float | None = _real()
    longitude: float | None = _real()
    released: bool | None


class CatchRecord(Sampled, table=True):
    __tablename__ = "catch_record"
    __table_args__ = (
        *_checks(
            amounts='"catch" >= 0 AND total_catch >= 0 AND effort >= 0 AND outings >= 0',
            catch_unit=_one_of("catch_unit", "fish", "kg"),
        ),
        Index("catch_record_stock", "stock_id", "date"),
    )
    gear: str | None = _text()
    catch: float | None = _real()
    total_catch: float | None = _real()
    catch_unit: str = _text()
    effort: float | None = _real()
    effort_unit: str | None = _text()
    outings: float = _real()


class AreaRecord(Record, table=True):
    __tablename__ = "area_record"
    __table_args__ = (
        *_checks(parent="parent <> area", stretch="coast_km_from <= coast_km_to"),
        Index("area_record_area", "area"),
    )
    area: str = _text()
    parent: str | None = _text()
    coast_km_from: float | None = _real()
    coast_km_to: float | None = _real()


class PublishedRecord(Valued, table=True):
    __tablename__ = "published_record"
    __table_args__ = (
        *_checks(**_VALUED, source="source IS NOT NULL"),
        Index("published_record_stock", "stock_id"),
    )
    assessed: str | None = _text()


class RunRow(Model, table=True):
    __tablename__ = "run"
    __table_args__ = (
        UniqueConstraint("stock_id", "method", "version"),
        *_checks(version="version >= 1"),
        # A unique constraint takes no two missing stocks for the same one.
        Index(
            "run_across_stocks",
            "method",
            "version",
            unique=True,
            sqlite_where=text("stock_id IS NULL"),
            postgresql_where=text("stock_id IS NULL"),
        ),
        Index("run_stock", "stock_id", "id"),
        Index("run_method", "method", "id"),
        Index("run_request", "request_key", "id"),
    )
    id: int = _key()
    stock_id: int | None = Field(foreign_key="stock.id")  # none for a method across stocks
    method: str = _text()
    version: int
    revision: int
    error: str | None = _text()  # set for a failed run
    request_key: str = _text()  # equal for runs that asked the same question
    result_key: str = _text(unique=True)  # and of the same records and inputs
    as_of_batch: int = Field(foreign_key="batch.id")
    as_of_approval: int
    seed: int = Field(sa_type=_BIG)
    draws: int
    date_from: str | None = _text()
    date_to: str | None = _text()
    area: str | None = _text()
    sector: str | None = _text()
    sex: str | None = _text()
    source: str | None = _text()
    length_type: str = _text()
    source_hash: str | None = _text()
    note: str | None = _text()
    created_at: str = _text()
    created_by: str = _text()


class RunDetail(Model, table=True):
    """The JSON parts of a run, apart so that lists of runs stay quick."""

    __tablename__ = "run_detail"
    __table_args__ = (_part_of_run(),)
    run_id: int = _key()
    request: str = _text()
    settings: str = _text()
    inputs: str = _text()
    reads: str = _text()
    packages: str = _text()
    warnings: str = _text()
    left_out: str = _text()
    tables: str = _text()
    figures: str = _text()


class RunEstimate(Model, table=True):
    __tablename__ = "run_estimate"
    __table_args__ = (
        _part_of_run(),
        *_checks(value="value IS NULL OR word IS NULL"),
        Index("run_estimate_name", "name", "run_id"),
    )
    run_id: int = _key()
    name: str = _text(primary_key=True)
    position: int
    value: float | None = _real()
    word: str | None = _text()
    se: float | None = _real()
    lower: float | None = _real()
    upper: float | None = _real()
    unit: str | None = _text()
    length_type: str | None = _text()
    feeds: bool  # whether it may serve another run as an input


class RunDraws(Model, table=True):
    __tablename__ = "run_draws"
    __table_args__ = (_part_of_run(),)
    run_id: int = _key()
    name: str = _text(primary_key=True)
    data: bytes = Field(sa_type=LargeBinary)  # little-endian doubles; NaN for a failed draw


class RunUse(Model, table=True):
    """A run that another took an input from."""

    __tablename__ = "run_use"
    __table_args__ = (_part_of_run(), _part_of_run("used_id"), Index("run_use_used", "used_id"))
    run_id: int = _key()
    used_id: int = _key()


class Approval(Model, table=True):
    """An approval or its withdrawal. A run's last entry stands."""

    __tablename__ = "approval"
    __table_args__ = (Index("approval_run", "run_id", "id"),)
    id: int = _key()
    run_id: int = Field(foreign_key="run.id")
    approved: bool
    as_of_batch: int = Field(foreign_key="batch.id")
    reason: str | None = _text()
    created_at: str = _text()
    created_by: str = _text()


class AssessmentRow(Model, table=True):
    """A recipe carried out for a stock. `run_id` is the run that gives its answer."""

    __tablename__ = "assessment"
    __table_args__ = (Index("assessment_run", "run_id"),)
    id: int = _key()
    run_id: int = Field(foreign_key="run.id")
    recipe: str = _text()
    steps: str = _text()  # JSON: the run of each step
    as_of_batch: int = Field(foreign_key="batch.id")
    created_at: str = _text()
    created_by: str = _text()


metadata = Model.metadata


def table(name: str) -> Table:
    return metadata.tables[name]


batch = table("batch")
batch_change = table("batch_change")
stock = table("stock")
run = table("run")
run_detail = table("run_detail")
run_estimate = table("run_estimate")
run_draws = table("run_draws")
run_use = table("run_use")
approval = table("approval")
assessment = table("assessment")

# On PostgreSQL these triggers check the keys of lengths, once a statement and not once a row.
KEY_TRIGGERS = ("length_record_keys_insert", "length_record_keys_update")
KEYS_BY_TRIGGER = {
    key.ddl_if(dialect="sqlite") for key in table("length_record").foreign_key_constraints
}
