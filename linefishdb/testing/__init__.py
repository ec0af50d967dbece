"""For the tests of a plugin: the sample data in memory, and the checks that every method must pass.

They work with any test runner. See docs/plugins.md.
"""

from linefishdb._authoring.checking import check_plugins
from linefishdb._authoring.conformance import Finding, check_method
from linefishdb._authoring.samples import sample_database

__all__ = ["Finding", "check_method", "check_plugins", "sample_database"]
