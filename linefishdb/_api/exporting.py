from linefishdb._api.base import Part


class Exporting(Part):
    pass
