"""Find an instance's tables: in a bundled or a user's folder, in a workbook, or in files of their own."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import yaml

from tdglrp.errors import InputError, suggestion
from tdglrp.inputs.columns import Layout, key
from tdglrp.inputs.encoding import detect_encoding
from tdglrp.inputs.files import check_file, listing, note, quoted
from tdglrp.inputs.sheets import WORKBOOK_SUFFIXES, Sheet, open_sheets
from tdglrp.inputs.table import holds
from tdglrp.settings.fields import build
from tdglrp.settings.limits import MAX_WORKBOOK_BYTES, MEGABYTE
from tdglrp.settings.source import Source, Synthetic

_PACKAGE = Path(__file__).parents[1]
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent / "instances"
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES, ".xls", ".ods")  # the last two, to say why not
ABOUT_FILE = "instance.yaml"
ABOUT_KEYS = ("coordinates", "synthetic")


def instance_path(instance: str) -> Path:
    """A bundled name comes first: ./beijing is the user's own folder."""
    bundled = sorted(folder.name for folder in BUNDLED.iterdir() if folder.is_dir())
    if instance in bundled:
        return BUNDLED / instance
    path = Path(instance).expanduser()
    try:
        if instance and path.exists():
            return path
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}).") from None
    raise InputError(
        f"instance={instance} is no file or folder, nor a bundled name ({', '.join(bundled)})."
        f"{suggestion(instance, bundled)}"
    )


def table_files(folder: Path, layout: Layout) -> list[Path]:
    """The files of a folder that are named for a table."""
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: it cannot be read ({error.strerror}).") from None
    files = [file for file in files if file.suffix.lower() in TABLE_SUFFIXES and not file.name.startswith(("~$", "."))]
    named = [file for file in files if key(file.stem) in layout.names]
    return [file for file in named if key(file.stem) == layout.name] or named


@dataclass(frozen=True)
class Tables:
    """The tables of `source`, whose instance is the folder or workbook at `path`."""

    source: Source
    path: Path

    def find(self, layout: Layout) -> Sequence[Sheet]:
        """The sheets that could hold a table, if any."""
        if own_file := getattr(self.source, layout.name):
            return open_sheets(Path(own_file).expanduser(), layout.max_bytes)
        if not self.path.is_dir():
            return [sheet for sheet in self._workbook if key(sheet.title) in layout.names or holds(sheet, layout)]
        files = table_files(self.path, layout)
        if len(files) > 1:
            names = listing(file.name for file in files)
            raise InputError(f"{self.path} has more than one table of {layout.name} ({names}). Keep one.")
        return open_sheets(files[0], layout.max_bytes) if files else []

    def require(self, layout: Layout) -> Sequence[Sheet]:
        if sheets := self.find(layout):
            return sheets
        if not self.path.is_dir():
            needed = ", ".join(column.name for column in layout.columns if column.required)
            titles = listing(quoted(sheet.title) for sheet in self._workbook)
            raise InputError(f"{self.path} has no sheet '{layout.name}', nor one with {needed}, among {titles}.")
        raise InputError(f"{self.path} has no {layout.name}.csv or {layout.name}.xlsx. Add one, or set {layout.name}=.")

    @property
    def name(self) -> str:
        path = self.path
        if self.source.depots and self.source.customers:  # nothing is left of the instance's own sites
            path = Path(self.source.customers).resolve()
            path = path.parent if key(path.stem) == "customers" else path
        return path.resolve().name if path.is_dir() else path.stem

    @property
    def coordinates(self) -> str:
        own = [name for name in ("depots", "customers") if getattr(self.source, name)]
        system = self.source.coordinates or (len(own) < 2 and self._about.coordinates) or "wgs84"
        if own and not self.source.coordinates and system != "wgs84":
            mixed = f"The sites of {self.name} are in {system}, and nothing says what {own[0]}= is in."
            if self.source.roads:
                raise InputError(f"{mixed} Both tables need one system: name it with coordinates=.")
            note(f"{mixed} Maps will take it for {system} too, unless you set coordinates=.")
        return system

    @property
    def synthetic(self) -> Synthetic:
        """The instance's own road model, with the settings that the user changed."""
        changed = {
            name: value for name, value in vars(self.source.synthetic).items() if value != getattr(Synthetic, name)
        }
        return build(Synthetic, asdict(self._about.synthetic) | changed, "synthetic.")

    @cached_property
    def _workbook(self) -> Sequence[Sheet]:
        if self.path.suffix.lower() in (".csv", ".tsv"):
            raise InputError(
                f"instance={self.path} is one table. Give its folder, or the tables as depots= and customers=."
            )
        sheets = open_sheets(self.path, MAX_WORKBOOK_BYTES)
        if not sheets or sheets[0].separator:
            raise InputError(f"instance={self.path} is not a folder, an .xlsx workbook or a CLRP .dat file.")
        return sheets

    @cached_property
    def _about(self) -> Source:
        """What the folder's instance.yaml states."""
        files = [file for file in (self.path / ABOUT_FILE, self.path / "instance.yml") if file.is_file()]
        if not files or not files[0].stat().st_size:
            return Source()
        check_file(files[0], MEGABYTE)
        data = files[0].read_bytes()
        text = data.decode(detect_encoding(data, files[0])).expandtabs().replace("\xa0", " ")
        try:
            return build(Source, _stated(text))
        except (yaml.YAMLError, ValueError, RecursionError) as error:
            raise InputError(f"{files[0]}: {' '.join(str(error).split())}") from None


def _stated(text: str) -> dict[str, object]:
    if any(isinstance(event, yaml.AliasEvent) for event in yaml.parse(text, yaml.SafeLoader)):
        raise InputError("aliases (*name) are not read here.")  # nested ones can stand for gigabytes
    stated = yaml.safe_load(text) or {}
    if not isinstance(stated, dict):
        raise InputError("it should hold lines such as 'coordinates: gcj02'.")
    stated = {str(name).lower(): value for name, value in stated.items()}
    for name in stated.keys() - {*ABOUT_KEYS, "name", "description"}:
        raise InputError(f"{quoted(name)} is not {' or '.join(ABOUT_KEYS)}.{suggestion(name, ABOUT_KEYS)}")
    return {name: stated[name] for name in ABOUT_KEYS if name in stated}
