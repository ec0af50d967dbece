"""The built-in checks. docs/correcting.md gives their limits."""

from linefishdb._checks import entries, lengths, parameters, tags, weights
from linefishdb._records.check import Check

CHECKS = (
    Check("too-long", lengths.too_long),
    Check("cm-as-mm", lengths.cm_as_mm),
    Check("lengths-disagree", lengths.disagreeing),
    Check("no-conversion", lengths.unconverted),
    Check("weight", weights.misfits),
    Check("length-weight", weights.impossible_relations),
    Check("parameter-range", parameters.out_of_range),
    Check("parameters-disagree", parameters.contradictions),
    Check("conversion", parameters.odd_conversions),
    Check("tag-shrank", tags.shrank),
    Check("tag-grew", tags.grew),
    Check("tag-speed", tags.too_fast),
    Check("tag-days", tags.days_disagree),
    Check("tag-unmatched", tags.unmatched),
    Check("date", entries.odd_dates),
    Check("too-old", entries.too_old),
    Check("no-specimen", entries.stray_readings),
    Check("catch", entries.catch_above_total),
)
