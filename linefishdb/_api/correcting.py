from linefishdb._api.base import Part


class Correcting(Part):
    pass
