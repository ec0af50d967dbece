from linefishdb._api.base import Part


class Importing(Part):
    pass
