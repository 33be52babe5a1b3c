"""The picker: ties the two panels to the current event, and the keys to both."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QMenu, QSplitter

from ...core.signal import FILTER_PRESETS
from ...core.times import NS_PER_S, to_ns
from ...core.wording import counted
from ...workflows.review import Reading
from ...workflows.waveforms import Component
from ..common.controls import chooser, label, readout, stretch
from ..common.session import Session
from ..common.view import View
from .editing import PickEditor
from .framing import loudest_onset_ns, ordered_sites, section_window, trace_row
from .loader import RecordLoader
from .panel import GUTTER, TracePanel
from .rows import Row, Window
from .section import RecordSection
from .zoom import StationZoom

_COMPONENTS = ["Vertical", "North or 1", "East or 2"]
_ZOOM_SHARE_OF_SECTION, _ONSET_SHARE = 0.2, 0.4
_MENU = "p s - up down - class0 class1 class2 class3 switch - delete"


class PickerView(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.editor, self.loader = PickEditor(session), RecordLoader(session, self)
        self.section, self.zoom = RecordSection(), StationZoom()
        self._sites: list[str] = []
        self._sensor: dict[str, int] = {}
        self._framed: object = None
        self._zoomed_on: object = None
        self._menu_target: tuple[Row, int] | None = None
        self._build()
        self._bind_keys()
        self.follow(
            self._show_event,
            session.review_changed,
            self.loader.loaded,
            self.loader.outdated,
            session.preference_changed,
        )
        self.follow(self._show_station, self.selection.station_changed)

    def _build(self) -> None:
        toolbar = self.add_toolbar()
        self._filter = chooser([band.label for band in FILTER_PRESETS], "Causal filter (F)")
        self._component = chooser(_COMPONENTS, "Component in the record section (T)")
        self._filter.activated.connect(partial(self.session.prefer, "filter"))
        self._component.activated.connect(partial(self.session.prefer, "component"))
        self.heading, self.trouble = readout(), label(role="warning", wrap=True)
        self.heading.setSizePolicy(stretch().sizePolicy())
        self.heading.setMinimumWidth(1)
        synthetic = label("synthetic " * self.session.is_synthetic, "warning")
        for widget in (self.heading, synthetic, self._component, self._filter):
            toolbar.addWidget(widget)
        self.trouble.setContentsMargins(8, 2, 8, 4)
        self.column.addWidget(self.trouble)
        splitter = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False, handleWidth=3)
        for panel, share in ((self.section, 3), (self.zoom, 2)):
            splitter.addWidget(panel)
            splitter.setStretchFactor(splitter.count() - 1, share)
            panel.pressed.connect(self._pressed)
            panel.double_clicked.connect(self._double_clicked)
            panel.pick_dragged.connect(self.session.drag_pick)
            panel.pick_dropped.connect(self.editor.drop)
            panel.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            panel.customContextMenuRequested.connect(partial(self._open_menu, panel))
        splitter.setSizes([3000, 2000])
        self.column.addWidget(splitter, 1)
        self.section.clicked.connect(self._zoom_to)
        self.section.window_changed.connect(lambda: self.loader.load(self.section.time_window))
        self.zoom.clicked.connect(self._place_key_cursor)
        self.zoom.window_changed.connect(self._mark_zoom)
        self.setFocusProxy(self.zoom)

    def _bind_keys(self) -> None:
        editor = self.editor
        commands: dict[str, Callable[[], object]] = {
            "p": partial(self._pick, "P"),
            "s": partial(self._pick, "S"),
            "delete": editor.delete,
            "other_phase": self._other_phase,
            "earlier": partial(self._nudge, -1),
            "later": partial(self._nudge, 1),
            "much_earlier": partial(self._nudge, -10),
            "much_later": partial(self._nudge, 10),
            "up": partial(editor.set_polarity, 1),
            "down": partial(editor.set_polarity, -1),
            **{f"class{number}": partial(editor.set_class, number) for number in range(4)},
            "switch": editor.switch,
            "next_station": partial(self._step_station, 1),
            "previous_station": partial(self._step_station, -1),
            "next_sensor": self._next_sensor,
            "next_component": lambda: self.session.prefer(
                "component", (self._component.currentIndex() + 1) % 3
            ),
            "next_filter": partial(self._step_filter, 1),
            "previous_filter": partial(self._step_filter, -1),
            "louder": lambda: self._panel_in_use().amplify(1.6),
            "quieter": lambda: self._panel_in_use().amplify(1 / 1.6),
            "zoom_in": partial(self._zoom_by, 0.6),
            "zoom_out": partial(self._zoom_by, 1 / 0.6),
        }
        self.handlers = {f"pick.{name}": command for name, command in commands.items()}
        self.handlers["view.reset"] = self._reset

    def _components(self, site: str) -> list[Component]:
        sensors = self.loader.records.sensors.get(site) if self.loader.records else None
        return sensors[self._sensor.get(site, 0) % len(sensors)] if sensors else []

    def _show_event(self) -> None:
        review, session = self.session.review, self.session
        self.loader.load()
        records = self.loader.records
        self._filter.setCurrentIndex(self.loader.filter_index)
        self._component.setCurrentIndex(session.preference("component", 0))
        self._show_trouble()
        frame = self.selection.event_id, records is not None
        if frame != self._framed:
            self._framed, self._sites, self._zoomed_on = frame, [], None
            self._frame_event()
        if review is None:
            self._sites = []
        elif not (session.is_dragging and self._sites):
            self._sites = ordered_sites(review, records, self._sites)
        self.section.review = self.zoom.review = review
        self.section.rows = [self._section_row(site) for site in self._sites]
        self.section.advice = self._advice()
        if self.selection.station not in self._sites and not self.loader.is_loading:
            with_records = (row.site for row in self.section.rows if row.component)
            self.selection.select_station(
                next(with_records, self._sites[0] if self._sites else None)
            )
        self._show_station()

    def _frame_event(self) -> None:
        if review := self.session.review:
            window = section_window(review, self.loader.records)
            for panel in (self.section, self.zoom):
                panel.let_go()
                panel.gain, panel.reference_ns = (
                    1.0,
                    (review.bundle.time_ns or 0) // NS_PER_S * NS_PER_S,
                )
            self.section.time_window = window
            self.zoom.time_window = Window.around(
                window.start_ns, _ZOOM_SHARE_OF_SECTION * window.length_ns
            )

    def _section_row(self, site: str) -> Row:
        components, wanted = self._components(site), self._component.currentIndex()
        level = [each for each in components if not each.is_vertical]
        chosen = (
            level[wanted - 1 : wanted]
            if wanted
            else [c for c in components if c not in level] or level
        )
        absent = (
            "" if self.loader.is_loading else "no such component" if components else "no record"
        )
        return trace_row(
            site, site.rpartition(".")[2], next(iter(chosen), None), self.loader.band, absent
        )

    def _advice(self) -> str:
        if self.session.review is None:
            return (
                "There is no event yet.\nDrop picks or a catalogue here, "
                "or choose Event › New event to pick your records."
            )
        if self.loader.is_loading:
            return "Reading records…"
        return "No records cover this event.\nDrop waveform files or a folder on the window."

    def _show_trouble(self) -> None:
        records = self.loader.records
        lines = list(records.problems[:2]) if records else []
        if records and records.missing_files:
            lines.append(
                f"{counted(records.missing_files, 'waveform file')} cannot be found. "
                "Choose File › Find moved waveforms."
            )
        self.trouble.setText("\n".join(lines))
        self.trouble.setVisible(bool(lines))

    def _show_station(self) -> None:
        site, pick, review = self.selection.station, self.editor.current, self.session.review
        if pick and pick.wave:
            self.editor.wave = pick.wave
        self.section.current_pick_id = self.zoom.current_pick_id = pick.id if pick else None
        self.section.show_site(site)
        self.zoom.rows = []
        if review and site in self._sites:
            self.zoom.rows = [
                trace_row(site, ".".join(filter(None, each.codes[2:])), each, self.loader.band, "")
                for each in self._components(site)
            ] or [Row(site, "", None, "no record")]
            if self._zoomed_on != (site, self.editor.wave):
                self._zoom_to(self._onset_ns(site))
        self.zoom.advice = "Click a trace to see its station close up." if self._sites else ""
        path = review.paths.get(site or "") if review else None
        where = f"{path.distance_km:.2f} km toward {path.azimuth_deg:.0f}°" if path else ""
        sensors = len(self.loader.records.sensors.get(site or "", ())) if self.loader.records else 0
        parts = (
            review.bundle.event.name if review else "",
            site,
            where,
            f"{sensors} sensors (V)" * (sensors > 1),
        )
        self.heading.setText("  ·  ".join(filter(None, parts)))
        self.zoom.update()

    def _onset_ns(self, site: str) -> int:
        if pick := self.editor.current:
            return pick.time_ns
        path = self.session.review.paths.get(site) if self.session.review else None
        if path and path.predicted_ns:
            return path.predicted_ns[self.editor.wave]
        window, components = self.section.time_window, self._components(site)
        return (components and loudest_onset_ns(components[0], window)) or window.time_ns(0.3)

    def _zoom_to(self, time_ns: int) -> None:
        self._zoomed_on = self.selection.station, self.editor.wave
        self.zoom.key_cursor_ns = time_ns
        self.zoom.set_window(Window.around(time_ns, self.zoom.time_window.length_ns, _ONSET_SHARE))

    def _place_key_cursor(self, time_ns: int) -> None:
        self.zoom.key_cursor_ns = time_ns
        self.zoom.update()

    def _mark_zoom(self) -> None:
        self.section.zoom_window = self.zoom.time_window
        self.section.update()

    def _hold_zoom(self, row: Row, wave: str | None) -> None:
        """Keep the close-up still while it is being worked in."""
        self.editor.wave = wave or self.editor.wave
        if row in self.zoom.rows:
            self._zoomed_on = row.site, self.editor.wave

    def _pressed(self, row: Row, reading: Reading | None) -> None:
        self._hold_zoom(row, reading.pick.wave if reading else None)
        if reading or row.site != self.selection.station:
            self.selection.select_station(row.site, reading.pick.id if reading else None)

    def _double_clicked(self, row: Row, time_ns: int) -> None:
        self._place(row, "S" if row.component and not row.component.is_vertical else "P", time_ns)

    def _place(self, row: Row, wave: str, time_ns: int) -> None:
        in_zoom = row in self.zoom.rows
        self._hold_zoom(row, wave)
        self.editor.place(row, wave, time_ns)
        self._place_key_cursor(time_ns) if in_zoom else self._zoom_to(time_ns)

    def _panel_in_use(self) -> TracePanel:
        return self.section if self.section.pointer else self.zoom

    def _target(self, wave: str) -> tuple[Row, int] | None:
        """The row and time at the cursor: the mouse if it is on a trace, else the key cursor."""
        panel = self._panel_in_use()
        if (
            panel.pointer
            and panel.pointer.x() >= GUTTER
            and (row := panel.row_at(panel.pointer.y()))
        ):
            return row, panel.time_at(panel.pointer.x())
        if self.zoom.rows and self.zoom.key_cursor_ns is not None:
            return self.zoom.rows[
                min(wave == "S", len(self.zoom.rows) - 1)
            ], self.zoom.key_cursor_ns
        return None

    def _pick(self, wave: str) -> None:
        if target := self._menu_target or self._target(wave):
            self._place(target[0], wave, target[1])

    def _nudge(self, samples: int) -> None:
        """Move the pick, or the key cursor where there is none."""
        components = self._components(self.selection.station or "")
        seconds = samples / (components[0].traces[0].sample_rate_hz if components else 100.0)
        self.editor.nudge(seconds)
        if pick := self.editor.current:
            self._place_key_cursor(pick.time_ns)
        elif self.zoom.key_cursor_ns is not None:
            self.zoom.pointer = self.section.pointer = None
            self._place_key_cursor(self.zoom.key_cursor_ns + to_ns(seconds))
        if (time_ns := self.zoom.key_cursor_ns) and not 0.0 < self.zoom.time_window.share(
            time_ns
        ) < 1.0:
            self._zoom_to(time_ns)

    def _other_phase(self) -> None:
        self.editor.wave = "S" if self.editor.wave == "P" else "P"
        self.selection.select_station(self.selection.station)
        self._show_station()

    def _step_station(self, step: int) -> None:
        if self._sites:
            site = self.selection.station
            index = self._sites.index(site) + step if site in self._sites else 0
            self.selection.select_station(self._sites[min(max(index, 0), len(self._sites) - 1)])

    def _next_sensor(self) -> None:
        site = self.selection.station or ""
        self._sensor[site] = self._sensor.get(site, 0) + 1
        self._show_event()

    def _step_filter(self, step: int) -> None:
        self.session.prefer("filter", (self.loader.filter_index + step) % len(FILTER_PRESETS))

    def _zoom_by(self, factor: float) -> None:
        panel, target = self._panel_in_use(), self._target("P")
        panel.set_window(
            panel.time_window.zoomed(
                factor, target[1] if target else panel.time_window.time_ns(0.5)
            )
        )

    def _reset(self) -> None:
        self._framed = self.section.most_rows = None
        self._show_event()

    def _open_menu(self, panel: TracePanel, point: QPoint) -> None:
        if point.x() < GUTTER or (row := panel.row_at(point.y())) is None:
            return
        menu = QMenu(self)
        for name in _MENU.split():
            menu.addSeparator() if name == "-" else menu.addAction(
                self.session.actions[f"pick.{name}"]
            )
        # The menu hides before its action runs, so the place is kept until the menu is gone.
        self._menu_target = row, panel.time_at(point.x())
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.destroyed.connect(lambda: setattr(self, "_menu_target", None))
        menu.popup(panel.mapToGlobal(point))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() != Qt.Key.Key_Escape:
            super().keyPressEvent(event)
            return
        self.section.let_go()
        self.zoom.let_go()
        self.session.abandon_drag()
