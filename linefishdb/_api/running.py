from linefishdb._api.base import Part


class Running(Part):
    pass
