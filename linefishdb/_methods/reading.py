"""The half of a method's context that reads records."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

from linefishdb._areas import Area, Areas
from linefishdb._errors import Refusal
from linefishdb._methods import programme, tag_reads
from linefishdb._methods.ages import consensus
from linefishdb._methods.notes import Notes
from linefishdb._methods.reads import Fetched, Read
from linefishdb._records.kinds import KINDS
from linefishdb._records.pairing import NO_RELEASE
from linefishdb._text import listed, number, suggest

if TYPE_CHECKING:
    import pandas as pd

_MAIN_LENGTH = ("length_mm", "class_width_mm", "length_type")
_OTHER_LENGTHS = ("tl_mm", "fl_mm", "sl_mm", "ml_mm")
_DATE_PARTS = ("year", "month", "time")
# The prefixes of a tag event's columns, with what to call those whose lengths do not convert.
_TAG_EVENTS = {"": "tag events", "release_": "recaptured fish at release", "previous_": None}
_LACKS = {"time": "date", "year": "date", "mature": "maturity", "sex": "known sex"}


class Reading(Notes):
    """In `lengths`, `specimens` and `catches`, the named columns are needed: records that lack one
    are left out and counted. `optional` columns may hold NaN. Beside a kind's own columns there are
    `year`, `month` and `time` (the year and its elapsed share). Equal rows come as one.
    """

    def lengths(self, *needed: str, optional: Sequence[str] = ()) -> "pd.DataFrame":
        """Measured fish: `length`, `width`, `converted` and `count`, by the columns named.

        `length` is in the stock's type, and is the midpoint where there is a class `width`.
        """
        return self._records("lengths", ("length", *needed), optional)

    def specimens(self, *needed: str, optional: Sequence[str] = ()) -> "pd.DataFrame":
        """Specimens with a `count`. `length` is as in `lengths`; `age` is settled and in years."""
        return self._records("specimens", needed, optional)

    def catches(self, *needed: str, optional: Sequence[str] = ()) -> "pd.DataFrame":
        """Catches and effort. Each row stands for `outings` equal outings."""
        return self._records("catches", needed, optional)

    def readings(self) -> "pd.DataFrame":
        """Otolith readings, one a row, in the order that each specimen's were made."""
        return self._present("readings", self._readings(KINDS["readings"].fields[1:-1]))

    def tags(self) -> "pd.DataFrame":
        """Releases and recaptures, paired, each with its `count` of fish.

        The filters pick fish by their release. `area` comes from `coast_km` where it is blank.
        A recapture has `days` since its release and `leg_days` since it was last seen; the date,
        place and length of those events in `release_*` and `previous_*`; or else the reason why it
        is `unmatched`. It is a `repeat` if the fish was recaptured before. `released` is 1, 0 or
        NaN, and 1 for any fish that was seen again.

        For totals, `countable` marks the recaptures that can be set against the releases: those
        that are matched, and those that lack a match only for want of tag numbers.
        """
        events = self._tag_events(self._fetch(Read("tags")))
        recapture, nameless = events["event"] == "recapture", events["tag"].isna()
        in_totals = (events["unmatched"] == NO_RELEASE) & bool((nameless & ~recapture).any())
        events["countable"] = recapture & (events["unmatched"].isna() | nameless | in_totals)
        return self._present("tags", events)

    def recaptures(self, since: Literal["previous", "release"] = "previous") -> "pd.DataFrame":
        """Matched recaptures, with `start_*` columns and the `days` since that start.

        The start is where the fish was last seen, so that no stretch of its life counts twice, or
        else its first release. Unmatched recaptures are left out and counted.
        """
        found = self._tag_events(tag_reads.only_recaptures(self._fetch(Read("tags"))))
        for reason, count in found.groupby("unmatched")["count"].sum().items():
            self.leave_out(f"recaptures with no release: {reason}", count)
        found = found[found["unmatched"].isna()]
        if since == "previous":
            found = found.assign(days=found["leg_days"])
        other = "release_" if since == "previous" else "previous_"
        spare = [name for name in found.columns if name.startswith(other)]
        found = found.drop(columns=["event", "unmatched", "leg_days", *spare])
        found = found.rename(columns=lambda name: name.replace(f"{since}_", "start_"))
        return self._present("tags", found.reset_index(drop=True), "matched recaptures")

    def areas(self) -> Areas:
        """The imported areas: which lie within which, and where."""
        rows = self._fetch(Read("areas", KINDS["areas"].fields[:-1])).rows
        return Areas(Area(*row[:-1]) for row in rows)

    def traits(self, *inputs: str) -> "pd.DataFrame":
        """For a method across stocks: a row a stock, with its description and these inputs."""
        return self._across("traits", ("stock", *programme.TRAITS), inputs)

    def results(self, *names: str) -> "pd.DataFrame":
        """For a method across stocks: these figures from approved runs and published results.

        A row has `stock`, `run` (if computed), `source`, `assessed`, `date_from` and `date_to`.
        """
        return self._across("results", programme.RESULT, names)

    def _across(self, kind: str, about: Sequence[str], names: Sequence[str]) -> "pd.DataFrame":
        import pandas as pd

        rows = self._fetch(Read(kind, tuple(names))).rows
        return pd.DataFrame([row[:-1] for row in rows], columns=[*about, *names])

    def _fetch(self, read: Read) -> Fetched:
        if read not in self._reads:
            self._reads[read] = self._cache.fetch(self._inputs.connection, self._inputs.scope, read)
            self._left_out.update(self._reads[read].left_out)
        return self._reads[read]

    def _frame(self, read: Read) -> "pd.DataFrame":
        from linefishdb._methods import frames

        return frames.to_frame(self._fetch(read), read.columns)

    def _tag_events(self, fetched: Fetched) -> "pd.DataFrame":
        from linefishdb._methods import frames

        events = frames.to_frame(fetched, tag_reads.COLUMNS)
        events["count"] *= events.pop("records")
        events["repeat"] = events["repeat"].astype(bool)
        for prefix, what in _TAG_EVENTS.items():
            length = frames.in_stock_type(events, self._inputs, prefix)["length"]
            measured, kind = events.pop(f"{prefix}length_mm"), events.pop(f"{prefix}length_type")
            if what:
                lost = length.isna() & measured.notna()
                self._unconverted(events.assign(length_type=kind), lost, what)
            events[f"{prefix}length"] = length
            for part in _DATE_PARTS:
                events[prefix + part] = frames.date_part(events[f"{prefix}date"], part)
        return events[events["count"] > 0].reset_index(drop=True)

    def _readings(self, columns: Sequence[str]) -> "pd.DataFrame":
        frame = self._frame(Read("readings", tuple(columns)))
        frame = frame.loc[frame.index.repeat(frame.pop("records").astype(int))]
        return frame.sort_values(
            ["specimen", "reading", "reader"], kind="stable", ignore_index=True
        )

    def _records(self, kind: str, needed: Sequence[str], optional: Sequence[str]) -> "pd.DataFrame":
        from linefishdb._methods import frames

        names = list(
            dict.fromkeys([*needed, *([optional] if isinstance(optional, str) else optional)])
        )
        weight = "outings" if kind == "catches" else "count"
        names = [name for name in names if name != weight]
        readings = None
        if "age" in names:
            readings = self._readings(("specimen", "reader", "reading", "bands"))
        by_specimen = readings is not None and len(readings) > 0
        stored = _stored_columns(kind, [*names, *["specimen"] * by_specimen], weight)
        frame = self._frame(Read(kind, stored))
        frame[weight] *= frame["records"]
        self._present(kind, frame)
        reasons = {name: f"{kind} with no {_LACKS.get(name, name)}" for name in needed}
        for name in names:
            if name in _DATE_PARTS:
                frame[name] = frames.date_part(frame["date"], name)
            elif name == "length":
                frame[["length", "width", "converted"]] = frames.in_stock_type(frame, self._inputs)
                lost = frame["length"].isna() & frame["length_mm"].notna()
                self._unconverted(frame, lost, kind)
                reasons[name] = f"{kind} with no length in {self._inputs.length_type}"
        for name in set(names) & set(_OTHER_LENGTHS):
            frame[name] = frames.as_measured(frame, name)
        if "sex" in names:
            frame["sex"] = frame["sex"].where(frame["sex"] != "U")
        if readings is not None:
            frame = self._aged(frame, readings, "age" in needed)
        for name in needed:
            frame = self.keep(frame, frame[name].notna(), reasons[name])
        columns = [*names, *(["width", "converted"] if "length" in names else [])]
        frame = self._present(kind, frames.merged(frame, columns, weight), f"usable {kind}")
        return frame if kind == "lengths" else frame[frame[weight] > 0].reset_index(drop=True)

    def _aged(
        self, frame: "pd.DataFrame", readings: "pd.DataFrame", needed: bool
    ) -> "pd.DataFrame":
        if len(readings):
            rule = str(self._shared("age_rule"))
            spread = float(self._shared("max_spread")) if rule == "mean" else 0
            settled = consensus(readings, rule, spread).set_index("specimen")
            read = frame["specimen"].isin(settled.index)
            frame["age"] = frame["specimen"].map(settled["bands"]).where(read, frame["age"])
            rejected = frame["specimen"].map(settled["rejected"])
            for reason in rejected.dropna().unique() if needed else ():
                frame = self.keep(
                    frame, rejected[frame.index] != reason, f"specimens whose {reason}"
                )
            strays = (~settled.index.isin(frame["specimen"]) & settled["rejected"].isna()).sum()
            if not self._inputs.scope.filters.source:
                self.leave_out("read otoliths with no specimen record", strays)
        return frame.assign(age=frame["age"] / float(self._shared("bands_per_year")))

    def _unconverted(self, frame: "pd.DataFrame", lost: "pd.Series[bool]", what: str) -> None:
        if count := frame.loc[lost, "count"].sum():
            types = listed(sorted(frame.loc[lost, "length_type"].unique()))
            self.warn(
                "no-conversion",
                f"The lengths of {number(count)} {what} in {types} are not used: no stored "
                f"conversion turns them into {self._inputs.length_type}. Add one with "
                "`linefishdb import conversions FILE`.",
            )

    def _present(self, kind: str, frame: "pd.DataFrame", what: str = "") -> "pd.DataFrame":
        if len(frame) and ("count" not in frame or frame["count"].sum() > 0):
            return frame
        scope = self._inputs.scope
        lost = "; ".join(f"{number(n)} {reason}" for reason, n in self._left_out.items())
        raise Refusal(
            f"{scope.stock.code if scope.stock else 'The database'} has no {what or kind}"
            + (f" within {scope.filters}" if scope.filters.given() else "")
            + (f" (left out: {lost})" if lost else "")
            + f". Add them with `linefishdb import {kind} FILE`"
            + (", or widen the filters." if scope.filters.given() else ".")
        )


def _stored_columns(kind: str, names: Sequence[str], weight: str) -> tuple[str, ...]:
    fields = KINDS[kind].fields[1:]
    known = [*(field for field in fields if field not in _MAIN_LENGTH), *_DATE_PARTS]
    known += ["length"] * (kind != "catches")
    wanted = {weight, *names}
    for name in names:
        if name not in known:
            raise KeyError(f"{kind} have no column {name}.{suggest(name, known)}")
        if name in _DATE_PARTS:
            wanted.add("date")
        if name == "length":
            wanted.update(_MAIN_LENGTH, _OTHER_LENGTHS, ["sex"])
        if name in _OTHER_LENGTHS:
            wanted.update(_MAIN_LENGTH)
    return tuple(field for field in fields if field in wanted)
