"""Find an instance's tables: in a bundled or a user's folder, in a workbook, in files of their own or in DataFrames.

What was found and read is kept, so that the user can be told of all the rest.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from tdglrp.errors import InputError, suggestion
from tdglrp.inputs import about
from tdglrp.inputs.files import listing, note, quoted, readable
from tdglrp.inputs.headers import choose_header, holds, missing_columns
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.places import on_plane
from tdglrp.inputs.reading import is_empty, read_sheets
from tdglrp.inputs.sheets import Sheet, frame_sheet
from tdglrp.inputs.sites import DEPOTS
from tdglrp.inputs.table import Table
from tdglrp.inputs.units import key
from tdglrp.inputs.workbooks import WORKBOOK_SUFFIXES, open_sheets
from tdglrp.model.columns import optional
from tdglrp.model.rules.rule import Rule
from tdglrp.settings.limits import MAX_AMOUNT, MAX_TABLE_BYTES, MAX_WORKBOOK_BYTES
from tdglrp.settings.source import Source

_PACKAGE = Path(__file__).parents[1]
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent / "instances"
SPEED_PROFILES = {"beijing": BUNDLED / "beijing" / "speeds.csv", "city": BUNDLED / "city_speeds.csv"}
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)
NO_DATA = ("readme", "license", "thumbs", "desktop")  # a file or sheet that nobody expects to be read
SEARCHED_FILES = 30  # of a folder's other files, so many are opened to see what they hold


def instance_path(instance: str) -> Path:
    """A bundled name comes first: ./beijing is the user's own folder."""
    bundled = sorted(folder.name for folder in BUNDLED.iterdir() if folder.is_dir())
    if instance in bundled:
        return BUNDLED / instance
    path = Path(instance).expanduser()
    with readable(path):
        if instance and path.exists():
            return path
    hint = suggestion(instance, bundled)
    raise InputError(f"instance={instance} is no file or folder, nor a bundled name ({', '.join(bundled)}).{hint}")


def files_in(folder: Path) -> list[Path]:
    """Without hidden files, and the locks that Excel makes."""
    with readable(folder):
        return sorted(file for file in folder.iterdir() if not file.name.startswith(("~$", ".")) and not file.is_dir())


def table_files(folder: Path, layout: Layout) -> list[Path]:
    """The files of a folder that are named for a table. Windows hides endings, so they come as depots.csv.csv too."""
    files = [file for file in files_in(folder) if file.suffix.lower() in TABLE_SUFFIXES]
    named = [file for file in files if key(file.stem) in layout.names]
    doubled = [file for file in files if Path(file.stem).suffix.lower() in TABLE_SUFFIXES]
    exact = [file for file in named if key(file.stem) == layout.name]
    return exact or named or [file for file in doubled if key(Path(file.stem).stem) in layout.names]


@dataclass
class Tables:
    """The tables of `source`, whose instance is the folder or workbook at `path`."""

    source: Source
    path: Path
    frames: Mapping[str, Any] = field(default_factory=dict)  # by table, in place of its file
    rules: Sequence[Rule] = ()  # the user's own
    read_so_far: list[tuple[str, Table]] = field(default_factory=list)  # each with what its rows are
    _used: set[str] = field(default_factory=set)  # files and sheets, as messages name them
    _why_unused: dict[str, str] = field(default_factory=dict)
    _adapted: dict[Layout, Layout] = field(default_factory=dict)
    _books: dict[Path, Sequence[Sheet]] = field(default_factory=dict)  # the workbooks that were opened

    def find(self, layout: Layout) -> Sequence[Sheet]:
        """The ways to read a table, if there is one. A sheet is known by its name, or else by its columns."""
        if self.is_set(layout):  # the user knows that the instance's own is replaced
            self._used.update(self._named(layout))
            return self.take(self._given_sheets(layout), layout)
        if self.path.is_dir():
            file = _only(self._named(layout), layout.name)
            return self.take(self.open(Path(file), layout.max_bytes), layout) if file else []
        sheets = [each for each in self._free_sheets if each.where in self._named(layout) or self.holds([each], layout)]
        return self.take(sheets, layout) if sheets else []

    def find_named(self, layout: Layout) -> Sequence[Sheet]:
        """An optional table, known by its name, or by a word of a sheet's title and its columns."""
        if self.is_set(layout):
            return self.find(layout)
        own, adapted = self._named(layout), self.adapted(layout)
        if self.path.is_dir():
            named = {file: self.open(Path(file), layout.max_bytes) for file in own if Path(file).stat().st_size}
        else:
            sheets = [sheet for sheet in self._free_sheets if layout.is_named_in(sheet.title) and holds(sheet, adapted)]
            sheets = [sheet for sheet in self._free_sheets if sheet.where in own] or sheets
            named = {sheet.where: [sheet] for sheet in sheets}
        self._used.update(named)
        filled = _only([where for where, ways in named.items() if not is_empty(ways, adapted)], layout.name)
        if filled and (missing := missing_columns(choose_header(named[filled], adapted).found, adapted)):
            fix = f"Name its header with columns.{missing[0].name}=, or rename the table if it holds something else"
            names = listing(column.name for column in missing)
            raise InputError(f"{filled}: as a table of {layout.name}, it has no column {names}. {fix}.")
        return self.take(named[filled], layout) if filled else []

    def require(self, layout: Layout) -> Sequence[Sheet]:
        if sheets := self.find(layout):
            return sheets
        if not self.path.is_dir():
            needed = ", ".join(column.name for column in self.adapted(layout).columns if column.required)
            titles = listing(quoted(sheet.title) for sheet in self._workbook)
            raise InputError(f"{self.path} has no sheet '{layout.name}', nor one with {needed}, among {titles}.")
        raise InputError(f"{self.path} has no {layout.name}.csv or {layout.name}.xlsx. Add one, or set {layout.name}=.")

    def read(self, sheets: Sequence[Sheet], layout: Layout, rows: str = "") -> Table:
        table = read_sheets(sheets, self.adapted(layout))
        self.read_so_far.append((rows or layout.name, table))
        return table

    def holds(self, sheets: Sequence[Sheet], layout: Layout) -> bool:
        return any(holds(sheet, self.adapted(layout)) for sheet in sheets)

    def adapted(self, layout: Layout) -> Layout:
        """With the instance's kind of places, its settings, and the columns of the user's rules."""
        if layout not in self._adapted:
            own = with_own_columns(layout, self.rules)
            self._adapted[layout] = self._with_settings(on_plane(own) if "lon" in own and self.planar else own)
        return self._adapted[layout]

    def is_set(self, layout: Layout) -> bool:
        """Whether a setting gives this table, in place of the instance's."""
        return bool(getattr(self.source, layout.name, None))

    def open(self, file: Path, max_bytes: int, *, quiet: bool = False) -> Sequence[Sheet]:
        encoding = None if file == self.path else self.settings.encoding  # a workbook states its own settings
        sheets = self._books.get(file) or open_sheets(file, max_bytes, encoding=encoding, quiet=quiet)
        if sheets and sheets[0].title:
            self._books[file] = sheets
        return sheets

    def take(self, sheets: Sequence[Sheet], layout: Layout) -> Sequence[Sheet]:
        """Count a table as used: of a workbook's sheets, the one that fits."""
        sheets = sheets if sheets and sheets[0].separator else [choose_header(sheets, self.adapted(layout)).sheet]
        self._used.add(sheets[0].where)
        return sheets

    def claim(self, file: Path) -> None:
        """Count a file that is no table as used."""
        self._used.add(str(file))

    def leave(self, where: str, why: str) -> None:
        self._used.discard(where)
        self._why_unused[where] = why

    def left_over(self) -> Iterator[tuple[str, Sequence[Sheet]]]:
        """The name and the ways to read each table that was not used so far."""
        for file in self._unused_files()[:SEARCHED_FILES]:
            if file.suffix.lower() in TABLE_SUFFIXES and file not in self._books:
                with suppress(InputError):
                    if (sheets := self.open(file, MAX_TABLE_BYTES, quiet=True)) and sheets[0].separator:
                        yield file.stem, sheets
        for file, book in list(self._books.items()):
            for sheet in [sheet for sheet in book if sheet.where not in self._used]:
                yield (sheet.title if file == self.path else f"{file.stem} {sheet.title}"), [sheet]

    def unused(self) -> dict[str, str]:
        """The files and sheets that nothing took, as messages name them, with the reason if it is known."""
        unused = [str(file) for file in (*self._unused_files(), *self._unused_folders())]
        for file, sheets in self._books.items():
            if file == self.path or self._is_used(file):
                unused += [sheet.where for sheet in sheets if sheet.where not in self._used and _has_data(sheet)]
        return {where: self._why_unused.get(where, "") for where in unused}

    @property
    def bundled(self) -> bool:
        return self.path.parent == BUNDLED

    @property
    def name(self) -> str:
        path = self.path
        if self._replaced_sites == 2:  # nothing is left of the instance's own
            if self.frames.keys() & {"customers", "orders"}:
                return "dataframes" if self.bundled else path.stem
            path = Path(self.source.customers or self.source.orders or "").resolve()
            path = path.parent if key(path.stem) in ("customers", "orders") else path
        return path.resolve().name if path.is_dir() else path.stem

    @cached_property
    def stated(self) -> about.Stated:
        if not self.path.is_dir():
            return about.stated_in_workbook(self._workbook)
        file = _only([str(file) for file in files_in(self.path) if file.name.lower() in about.ABOUT_FILES], "settings")
        self._used.add(file)
        return about.stated_in_file(Path(file)) if file else {}

    @cached_property
    def settings(self) -> Source:
        settings = about.reading_settings(self.source, self.stated)
        return settings if self._replaced_sites < 2 else replace(settings, coordinates=self.source.coordinates)

    @cached_property
    def planar(self) -> bool:
        """The depots' header tells, if no setting does."""
        if self.settings.coordinates == "plane":
            return True
        if self.is_set(DEPOTS):
            sheets = self._given_sheets(DEPOTS)
        elif self.path.is_dir():
            files = table_files(self.path, DEPOTS)[:1]
            sheets = [sheet for file in files for sheet in self.open(file, DEPOTS.max_bytes, quiet=True)]
        else:
            sheets = self._workbook
        if any(holds(sheet, self._with_settings(DEPOTS)) for sheet in sheets):
            return False
        return any(holds(sheet, self._with_settings(on_plane(DEPOTS, needs_unit=True))) for sheet in sheets)

    @property
    def coordinates(self) -> str:
        system = self.settings.coordinates or "wgs84"
        if self.planar:
            if self.source.coordinates not in (None, "plane"):
                raise InputError(f"coordinates={system} does not fit the sites of {self.name}, which are on a plane.")
            return "plane"
        own = [name for name in ("depots", "customers", "chargers") if getattr(self.source, name)]
        if own and not self.source.coordinates and system != "wgs84":
            mixed = f"The sites of {self.name} are in {system}, and nothing says what {own[0]}= is in."
            if self.source.roads:
                raise InputError(f"{mixed} Both tables need one system: name it with coordinates=.")
            note(f"{mixed} Maps will take it for {system} too, unless you set coordinates=.")
        return system

    @property
    def _replaced_sites(self) -> int:
        return bool(self.source.depots) + bool(self.source.customers or (self.source.orders and self.bundled))

    def _with_settings(self, layout: Layout) -> Layout:
        headers, days = dict(self.settings.columns), self.settings.working_days
        return replace(layout, headers=headers, working_days=days) if headers or days != layout.working_days else layout

    def _named(self, layout: Layout) -> list[str]:
        """The instance's files or sheets that have a table's name, as messages name them."""
        if self.path.is_dir():
            return list(map(str, table_files(self.path, layout)))
        return [sheet.where for sheet in self._workbook if key(sheet.title) in layout.names]

    @property
    def _free_sheets(self) -> list[Sheet]:
        return [sheet for sheet in self._workbook if sheet.where not in self._used]

    def _given_sheets(self, layout: Layout) -> Sequence[Sheet]:
        if layout.name in self.frames:
            return [frame_sheet(self.frames[layout.name], layout.name)]
        file = Path(name := getattr(self.source, layout.name)).expanduser()
        profile = SPEED_PROFILES.get(name) if layout.name == "speeds" and not file.is_file() else None
        return self.open(profile or file, layout.max_bytes)

    def _is_used(self, file: Path) -> bool:
        return str(file) in self._used or any(sheet.where in self._used for sheet in self._books.get(file, ()))

    def _unused_files(self) -> list[Path]:
        if not self.path.is_dir() or self.bundled:
            return []
        files = [file for file in files_in(self.path) if key(file.stem) not in NO_DATA]
        return [file for file in files if not self._is_used(file) and file.resolve() not in self._given]

    def _unused_folders(self) -> list[Path]:
        """Those with tables in them, such as a matrix for each hour."""
        tables = [file for file in self.path.glob("[!.]*/*") if file.suffix.lower() in (*TABLE_SUFFIXES, ".json")]
        given = self._given | {file.parent for file in self._given}
        return sorted({file.parent for file in tables if file.parent.resolve() not in given})

    @cached_property
    def _given(self) -> set[Path]:
        """The paths that settings name."""
        names = [name for name, spec in Source.__dataclass_fields__.items() if spec.metadata.get("path")]
        return {Path(file).expanduser().resolve() for name in names if (file := getattr(self.source, name))}

    @cached_property
    def _workbook(self) -> Sequence[Sheet]:
        if self.path.suffix.lower() in (".csv", ".tsv"):
            advice = "Give its folder, or the tables as depots= and customers="
            raise InputError(f"instance={self.path} is one table. {advice}.")
        sheets = self.open(self.path, MAX_WORKBOOK_BYTES)
        if not sheets or sheets[0].separator:
            raise InputError(f"instance={self.path} is not a folder, a workbook or a benchmark's file.")
        self._used.update(sheet.where for sheet in [about.about_sheet(sheets)] if sheet)
        return sheets


def _only(places: list[str], what: str) -> str:
    if len(places) > 1:
        raise InputError(f"There is more than one table of {what} ({listing(places)}). Keep one.")
    return "".join(places)


def with_own_columns(layout: Layout, rules: Sequence[Rule]) -> Layout:
    """A rule's settings are columns of vehicles, and there come before any of ours with such a header."""
    of_trucks, of_sites = layout.name == "vehicles", "lon" in layout and layout.name != "chargers"
    names = list(dict.fromkeys(name for rule in rules for name in (rule.settings if of_trucks else rule.columns)))
    if not names or not (of_trucks or of_sites):
        return layout
    own = [optional(name, "number", least=-MAX_AMOUNT, stored_as=name) for name in names]
    if of_trucks:
        columns = (*own, *(column for column in layout.columns if column.name not in names))
    else:
        columns = (*layout.columns, *(column for column in own if column.name not in layout))
    return replace(layout, columns=columns, of_own_rules=names)


def _has_data(sheet: Sheet) -> bool:
    return key(sheet.title) not in NO_DATA and any(map(any, sheet.rows()))
