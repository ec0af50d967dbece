"""The files and terms of a Darwin Core Archive, and the two XML files that describe it."""

from datetime import date
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from linefishdb._text import for_terminal

_DWC = "http://rs.tdwg.org/dwc/terms/"
_OBIS = "http://rs.iobis.org/obis/terms/"
_OBIS_TERMS = ("measurementTypeID", "measurementUnitID")
_NERC = "http://vocab.nerc.ac.uk/collection/{}/current/{}/"


class File(NamedTuple):
    name: str
    row_type: str
    terms: tuple[str, ...]  # eventID first, which ties the files together


EVENTS = File(
    "event.txt",
    f"{_DWC}Event",
    (
        *("eventID", "eventDate", "locality", "samplingProtocol", "fieldNumber", "eventRemarks"),
        *("decimalLatitude", "decimalLongitude", "coordinateUncertaintyInMeters"),
        "georeferenceRemarks",
    ),
)
OCCURRENCES = File(
    "occurrence.txt",
    f"{_DWC}Occurrence",
    (
        *("eventID", "occurrenceID", "basisOfRecord", "occurrenceStatus", "scientificName"),
        *("scientificNameID", "vernacularName", "family", "individualCount", "organismQuantity"),
        *("organismQuantityType", "sex", "recordNumber", "occurrenceRemarks"),
        "associatedReferences",
    ),
)
MEASUREMENTS = File(
    "extendedmeasurementorfact.txt",
    f"{_OBIS}ExtendedMeasurementOrFact",
    (
        *("eventID", "occurrenceID", "measurementType", "measurementTypeID", "measurementUnit"),
        *("measurementUnitID", "measurementValue", "measurementRemarks"),
    ),
)
FILES = (EVENTS, OCCURRENCES, MEASUREMENTS)


def _measure(name: str, code: str | None, unit: str | None = None) -> tuple[str | None, ...]:
    unit_code = {"mm": "UXMM", "g": "UGRM"}.get(unit or "")
    return (
        name,
        code and _NERC.format("P01", code),
        unit,
        unit_code and _NERC.format("P06", unit_code),
    )


# By length type or field: the measurement's type and unit, with their codes at NERC.
MEASURES = {
    "TL": _measure("total length", "TL01XX01", "mm"),
    "FL": _measure("fork length", "FL01XX01", "mm"),
    "SL": _measure("standard length", "SL01XX01", "mm"),
    "ML": _measure("maxillary length", None, "mm"),
    "unknown": _measure("length", "OBSINDLX", "mm"),
    "weight_g": _measure("weight", "SPWGXX01", "g"),
    "gonad_weight_g": _measure("gonad weight", None, "g"),
    "age": _measure("age at one band a year", "AGEBENTX", "years"),
    "stage": _measure("gonad stage", None),
    "mature": _measure("mature", None),
    "days_at_liberty": _measure("time at liberty", None, "days"),
    "coast_km": _measure("position along the coast", None, "km"),
    "released": _measure("released again", None),
}


def write_meta(folder: Path) -> None:
    archive = Element("archive", xmlns="http://rs.tdwg.org/dwc/text/", metadata="eml.xml")
    for file in FILES:
        part = SubElement(
            archive,
            "core" if file is EVENTS else "extension",
            encoding="UTF-8",
            fieldsTerminatedBy="\\t",
            linesTerminatedBy="\\n",
            fieldsEnclosedBy="",
            ignoreHeaderLines="1",
            rowType=file.row_type,
        )
        _nest(part, "files/location", file.name)
        SubElement(part, "id" if file is EVENTS else "coreid", index="0")
        for index, term in enumerate(file.terms):
            if index or file is EVENTS:
                vocabulary = _OBIS if term in _OBIS_TERMS else _DWC
                SubElement(part, "field", index=str(index), term=vocabulary + term)
    _write_xml(archive, folder / "meta.xml")


def write_eml(folder: Path, title: str, abstract: str) -> None:
    """The least that an IPT loads. The publisher adds people and a licence there."""
    names = {"xmlns:eml": "eml://ecoinformatics.org/eml-2.1.1"}
    eml = Element("eml:eml", names, packageId="linefishdb-export", system="http://gbif.org")
    dataset = SubElement(eml, "dataset")
    _nest(dataset, "title", title)
    _nest(dataset, "creator/positionName", "Data custodian")
    _nest(dataset, "pubDate", date.today().isoformat())
    _nest(dataset, "abstract/para", abstract)
    _nest(dataset, "contact/positionName", "Data custodian")
    _write_xml(eml, folder / "eml.xml")


def _nest(element: Element, path: str, text: str) -> None:
    for name in path.split("/"):
        element = SubElement(element, name)
    # XML cannot hold control characters.
    element.text = for_terminal(text)


def _write_xml(root: Element, path: Path) -> None:
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
