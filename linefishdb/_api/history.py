from linefishdb._api.base import Part


class History(Part):
    pass
