from linefishdb._api.base import Part


class Checking(Part):
    pass
