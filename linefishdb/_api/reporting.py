from linefishdb._api.base import Part


class Reporting(Part):
    pass
