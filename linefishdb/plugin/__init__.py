"""The plugin API: all that a method, a file reader or a record check needs. See docs/plugins.md.

Importing it loads NumPy, but neither pandas nor SciPy. Import those inside your functions, so that
listing methods stays quick.
"""

from linefishdb._areas import Areas
from linefishdb._dates import DAYS_A_YEAR
from linefishdb._errors import MissingInput, Refusal
from linefishdb._files.reader import Reader
from linefishdb._methods.ages import consensus
from linefishdb._methods.binning import LengthClasses, LengthFrequency
from linefishdb._methods.context import Context
from linefishdb._methods.curves import (
    GROWTH_PARAMETERS,
    GrowthCurve,
    LengthWeight,
    ogive,
    optimum_length,
    phi_prime,
)
from linefishdb._methods.declaration import (
    AGE_INPUTS,
    GROWTH_INPUTS,
    Estimate,
    FitSettings,
    LengthClassSettings,
    Method,
    Settings,
    method,
    methods_in,
    setting,
)
from linefishdb._methods.draws import Array, from_draws
from linefishdb._methods.figures import (
    Band,
    Bars,
    Figure,
    Labels,
    Line,
    Mark,
    Points,
    Rule,
    Surface,
)
from linefishdb._methods.fitting import Fit, fit_binomial, fit_least_squares, fit_linear
from linefishdb._methods.grouping import one_spelling, periods_of
from linefishdb._methods.hooks import hookimpl
from linefishdb._methods.key import AgeLengthKey
from linefishdb._methods.likelihood import fit_likelihood
from linefishdb._methods.result import Result, Value
from linefishdb._methods.status import STATUSES, StatusSettings
from linefishdb._methods.summaries import mean_of, share_limits
from linefishdb._quantities import Input
from linefishdb._records.check import Check, Doubt, StockRecords
from linefishdb._records.conversions import Conversion
from linefishdb._text import listed

__all__ = [
    "AGE_INPUTS",
    "DAYS_A_YEAR",
    "GROWTH_INPUTS",
    "GROWTH_PARAMETERS",
    "STATUSES",
    "AgeLengthKey",
    "Areas",
    "Array",
    "Band",
    "Bars",
    "Check",
    "Context",
    "Conversion",
    "Doubt",
    "Estimate",
    "Figure",
    "Fit",
    "FitSettings",
    "GrowthCurve",
    "Input",
    "Labels",
    "LengthClassSettings",
    "LengthClasses",
    "LengthFrequency",
    "LengthWeight",
    "Line",
    "Mark",
    "Method",
    "MissingInput",
    "Points",
    "Reader",
    "Refusal",
    "Result",
    "Rule",
    "Settings",
    "StatusSettings",
    "StockRecords",
    "Surface",
    "Value",
    "consensus",
    "fit_binomial",
    "fit_least_squares",
    "fit_likelihood",
    "fit_linear",
    "from_draws",
    "hookimpl",
    "listed",
    "mean_of",
    "method",
    "methods_in",
    "ogive",
    "one_spelling",
    "optimum_length",
    "periods_of",
    "phi_prime",
    "setting",
    "share_limits",
]
