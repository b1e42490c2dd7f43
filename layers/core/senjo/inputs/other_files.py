"""Says what a refused file seems to be, by its name or its first bytes, and gives advice that fits it."""

import codecs
import re
from dataclasses import dataclass

from senjo.errors import BadInputError
from senjo.language import Translatable, _

# Every sign below comes within this many bytes of a file's start.
_HEAD_BYTES = 4096
_COPY_THE_TABLE = _("Copy its table into a spreadsheet, and upload that")
_NOT_AN_INPUT = _("Keep senjo's results in another folder than its inputs")


@dataclass(frozen=True, kw_only=True)
class OtherFile:
    """A kind of file that people upload by mistake, or under the wrong name."""

    what: Translatable
    """It follows "it seems to be"."""
    remedy: Translatable
    name: str = ""
    """A pattern for the end of its name, in any case."""
    start: str = ""
    """A pattern for its first bytes, each of which is one character. A text's byte order mark is passed over."""
    words: tuple[str, ...] = ()
    """Words that are all near its start, in UTF-8 or in Shift_JIS."""
    readers: tuple[str, ...] = ()
    """The readers whose own files start so too. What one of them says of such a file is left as it is."""

    def has_head(self, head: bytes) -> bool:
        """Say whether a file that starts with these bytes is of this kind."""
        if self.words:
            return self._has_words(head, "utf-8") or self._has_words(head, "cp932")
        if not self.start:
            return False
        # Latin-1 turns each byte into one character, so that a pattern of text can match any bytes.
        text = head.removeprefix(codecs.BOM_UTF8).decode("latin-1")
        return re.match(self.start, text, re.DOTALL) is not None

    def _has_words(self, head: bytes, encoding: str) -> bool:
        """Say whether these bytes hold all of this kind's words, in one encoding."""
        return all(word.encode(encoding) in head for word in self.words)


# The first that fits is taken, so a special kind comes before the general one.
_OTHER_FILES = (
    OtherFile(
        what=_("a result that senjo wrote"),
        remedy=_NOT_AN_INPUT,
        name=r"^(state\.json|inbox\.jsonl|latest\.html|sweep\.svg|[0-9]{14}_[0-9]+_\w+\.[\w.]+)",
        start=r"site,level,label,start,end,|site,level,label,when,[^\n]*,episodes,|after,before\s"
        r"|(outcome|kind),base_time,area|[\w.]+,forecasts,false_alarms,",
    ),
    OtherFile(
        what=_("a PDF"),
        remedy=_(
            "{copy_the_table}. For 発表基準一覧表, `senjo criteria template` writes a sheet to fill in",
            copy_the_table=_COPY_THE_TABLE,
        ),
        name=r"\.pdf",
        start="%PDF-",
    ),
    OtherFile(
        what=_("a document or slides"),
        remedy=_COPY_THE_TABLE,
        name=r"\.(docx?|pptx?|od[tp]|rtf|jtd|xdw|pages)",
        start=r"PK\x03\x04.*(word|ppt)/|\{\\rtf",
    ),
    OtherFile(
        what=_("a picture"),
        remedy=_("senjo reads no figures from a picture. Type them into a spreadsheet, and upload that"),
        name=r"\.(png|jpe?g|gif|bmp|tiff?|heic|webp|svg)",
        start=r"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*",
    ),
    OtherFile(
        what=_("a GIS layer, or a part of one, and senjo reads shapes only from GeoJSON"),
        remedy=_("Export the layer as *.geojson, in EPSG:4326"),
        name=r"\.(shp|shx|dbf|prj|cpg|gpkg|kml|kmz|gpx|gml)",
        start=r"\x00\x00\x27\x0a|\s*<.*<(kml|gpx)\b",
    ),
    OtherFile(
        what=_("an Excel workbook under another name"),
        remedy=_("Give it the ending .xlsx"),
        start=r"PK\x03\x04.*xl/",
    ),
    OtherFile(
        what=_("an Office file of the old kind, or one with a password"),
        remedy=_("Open it, and save it as .xlsx without a password"),
        start=r"\xd0\xcf\x11\xe0",
    ),
    OtherFile(
        what=_("a zip archive under another name"),
        remedy=_("Give it the ending .zip"),
        start=r"PK\x03\x04",
        readers=("open_rain",),
    ),
    OtherFile(
        what=_("a web page"),
        remedy=_(
            "A download that fails can leave one, so download the file again. If the page has the table, copy "
            "that into a spreadsheet"
        ),
        name=r"\.(html?|mhtml?)",
        start=r"(?i)\s*(<[?!][^>]*>\s*)*<(!doctype html|html|head|body|table|meta)\b",
    ),
    OtherFile(
        what=_("an e-mail or a shortcut"),
        remedy=_("Upload the file that it holds or points to"),
        name=r"\.(eml|msg|lnk|url)",
    ),
    OtherFile(
        what=_("a download that has not finished"),
        remedy=_("Wait for it, or download the file again"),
        name=r"\.(crdownload|part|download)",
    ),
    OtherFile(
        what=_("netCDF or HDF5, which senjo does not take as an upload"),
        remedy=_("Give JMA's GRIB2 files, under their own names. `senjo replay` reads netCDF that is named *.nc"),
        name=r"\.(nc4?|h5|hdf5?)",
        start=r"CDF[\x01\x02\x05]|\x89HDF",
    ),
    OtherFile(
        what=_("a grid in GRIB2 or BUFR, and only JMA's name for it tells which product it is"),
        remedy=_("Keep JMA's file name: Z__C_RJTD_<UTC time>_…_grib2.bin (two underscores after Z)"),
        name=r"\.(gri?b2?|bufr4?)",
        start="GRIB|BUFR",
        readers=("grib2", "bufr", "radar"),
    ),
    OtherFile(
        what=_("XML, of which senjo reads only JMA's typhoon and rainband telegrams"),
        remedy=_("Keep a telegram's name, with VPTW60 to VPTW65 or VPBS50 in it. Save a table as .csv or .xlsx"),
        name=r"\.xml",
        start=r"\s*<\?xml",
        readers=("typhoon_telegram", "rainband_telegram"),
    ),
    OtherFile(
        what=_("JSON, and only its name tells senjo which kind"),
        remedy=_(
            "Name places *.geojson, an AMeDAS map <JST>.json, a station's file amedas_<number>.json, and the "
            "list of stations amedastable.json"
        ),
        name=r"\.json",
        start=r'\s*(\[\s*)?\{\s*"',
        readers=("geojson", "amedas_map", "amedas_station", "amedas_stations"),
    ),
    OtherFile(
        what=_("plain text"),
        remedy=_("Name a table *.csv, whatever its delimiter, criteria *.toml, and JMA's best track bst*.txt"),
        name=r"\.(txt|tsv|dat|md)",
    ),
    OtherFile(
        what=_("JMA's list of AMeDAS stations, which senjo has built in"),
        remedy=_("List a site's stations by their numbers. For record rain and the weather, upload amedastable.json"),
        words=("都府県振興局", "観測所番号"),
    ),
    OtherFile(
        what=_("JMA's 最新の気象データ, which holds the day's totals and records"),
        remedy=_("Give AMeDAS's maps, as `senjo fetch live` does, or 時別値 from 過去の気象データ・ダウンロード"),
        words=("観測所番号", "国際地点番号", "現在時刻"),
    ),
)


def refuse_by_name(name: str) -> None:
    """Refuse a file that has no reader, if its name shows what it is."""
    for other in _OTHER_FILES:
        if other.name and re.search(f"{other.name}$", name, re.IGNORECASE):
            raise BadInputError(
                _("the name is not one that senjo reads: it seems to be {what}", what=other.what), other.remedy
            )


def refuse_by_content(reader_name: str, data: bytes) -> None:
    """Refuse a file that its reader could not read, if its first bytes show that it is another kind of file."""
    head = data[:_HEAD_BYTES]
    for other in _OTHER_FILES:
        if other.has_head(head):
            if reader_name in other.readers:
                return  # The file is of the kind that its reader expects, so the reader's own error stands.
            raise BadInputError(_("it seems to be {what}", what=other.what), other.remedy)
