"""Reads and filters the current event's records, off the window's thread."""

from PySide6.QtCore import QObject, Signal

from ...core.progress import Progress
from ...core.records import Channel, Station, StationAlias, WaveformFile
from ...core.signal import FILTER_PRESETS, Filter
from ...project import Change
from ...workflows.waveforms import EventRecords, event_window_ns, load_records
from ..common.session import Session
from . import raster
from .rows import Window


class RecordLoader(QObject):
    loaded = Signal()
    outdated = Signal()

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self._raw: EventRecords | None = None
        self._asked: tuple[int | None, tuple[int, int], Filter | None] | None = None
        self.records: EventRecords | None = None
        self.band = self.wanted_band
        """The filter that `records` have been through."""
        session.changed.connect(self._forget_if_touched)

    @property
    def filter_index(self) -> int:
        return int(self._session.preference("filter", 0)) % len(FILTER_PRESETS)

    @property
    def wanted_band(self) -> Filter:
        return FILTER_PRESETS[self.filter_index]

    @property
    def is_loading(self) -> bool:
        return self._asked is not None and self.records is None

    def _forget_if_touched(self, change: Change) -> None:
        if change.touches(WaveformFile, Station, StationAlias, Channel):
            self._raw = None
            self._asked = self._asked and (*self._asked[:2], None)
            self.outdated.emit()

    def load(self, view: Window | None = None) -> None:
        """Have the current event's records, and all that `view` shows, filtered as chosen."""
        session, band = self._session, self.wanted_band
        event_id = session.selection.event_id
        stretch = event_window_ns(session.review.bundle) if session.review else None
        if self._asked is None or self._asked[0] != event_id:
            self._raw = self.records = self._asked = None
            session.jobs.cancel("records")
        else:
            stretch = self._asked[1]
        if stretch and view and not stretch[0] <= view.start_ns < view.end_ns <= stretch[1]:
            stretch, self._raw = (
                (view.start_ns - view.length_ns, view.end_ns + view.length_ns),
                None,
            )
        if stretch is None or self._asked == (event_id, stretch, band):
            return
        self._asked, raw = (event_id, stretch, band), self._raw

        def work(progress: Progress) -> tuple[EventRecords, EventRecords]:
            records = raw or load_records(session.project, *stretch, progress)
            raster.warm_up()
            return records, records.filtered(band)

        def done(result: tuple[EventRecords, EventRecords]) -> None:
            (self._raw, self.records), self.band = result, band
            self.loaded.emit()

        session.jobs.submit("records", work, done)
