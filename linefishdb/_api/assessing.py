from linefishdb._api.base import Part


class Assessing(Part):
    pass
