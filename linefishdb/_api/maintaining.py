from linefishdb._api.base import Part


class Maintaining(Part):
    pass
