"""The stereonet with its figures and buttons."""

from PySide6.QtWidgets import (
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QVBoxLayout,
    QWidget,
)

from ...core.mechanism import DoubleCouple, NodalPlane, kagan_angle_deg, misfits, ray_directions
from ...core.mechanism.sphere import trend_plunge_deg
from ...core.records import FirstMotion
from ...workflows import mechanisms
from ...workflows.review import EventReview
from ..common.controls import button, configured, label, readout
from ..common.painting import minus
from ..common.session import Session
from ..common.view import View
from .net import Net

_ANGLES = (("Strike", 0.0, 360.0), ("Dip", 0.0, 90.0), ("Rake", -180.0, 180.0))
_LEGEND = (
    "Lower hemisphere, equal area. Filled: compression. Open: dilatation. Small: emergent. "
    "Cross: nodal. "
    "An orange ring marks a misfit, and dashes the best fit.\n\n"
    "Drag a plane, P or T to turn the mechanism."
)


def _plane_text(plane: NodalPlane) -> str:
    return minus(f"{round(plane.strike_deg) % 360} / {plane.dip_deg:.0f} / {plane.rake_deg:z.0f}")


class StereonetView(View):
    def __init__(self, session: Session, compact: bool = False) -> None:
        super().__init__(session)
        self.net = Net(session.is_synthetic)
        self.summary, self.state = readout(), label(role="muted", wrap=True)
        self.figures = {
            name: readout() for name in ("Other plane", "P axis", "T axis", "Misfits", "Spread")
        }
        self.angles = [
            configured(
                QDoubleSpinBox(minimum=low, maximum=high, decimals=1, suffix="°"),
                wrapping=high > 90.0,
                keyboardTracking=False,
            )
            for _, low, high in _ANGLES
        ]
        self.accept_button = button("Accept", "primary")
        self.best_button = button("Best fit")
        self.handlers = {"mechanism.accept": self._accept, "mechanism.best": self._return_to_best}
        for control, action_id in (
            (self.accept_button, "mechanism.accept"),
            (self.best_button, "mechanism.best"),
        ):
            control.setToolTip(session.actions[action_id].toolTip())
            control.clicked.connect(self.handlers[action_id])
        self._lay_out(compact)
        for box in self.angles:
            box.valueChanged.connect(self._typed)
            box.lineEdit().returnPressed.connect(self.net.setFocus)  # or it would keep Ctrl+Z
        self.setFocusProxy(self.net)
        self.net.turned.connect(self._show_figures)
        self.net.dropped.connect(self._draft)
        self.net.motion_clicked.connect(self._select)
        self._event_id: int | None = None
        self.follow(self._show_event, session.review_changed, self.selection.station_changed)

    def _lay_out(self, compact: bool) -> None:
        self._details = QWidget(self, visible=not compact)
        self._details.setFixedWidth(230)
        side, rows, buttons = QVBoxLayout(self._details), QFormLayout(), QHBoxLayout()
        for (name, *_), box in zip(_ANGLES, self.angles, strict=True):
            rows.addRow(label(name, "muted"), box)
        for name, figure in self.figures.items():
            figure.setMinimumWidth(125)
            rows.addRow(label(name, "muted"), figure)
        self.figures["Spread"].setToolTip(
            "How far other mechanisms that fit lie from the best (RMS Kagan angle)"
        )
        side.addWidget(label("Double couple", "heading"))
        side.addLayout(rows)
        side.addWidget(self.state)
        beside = QHBoxLayout()
        beside.addWidget(self.net, 1)
        beside.addWidget(self._details)
        self.column.addLayout(beside, 1)
        if compact:
            buttons.setContentsMargins(8, 3, 6, 3)
            buttons.setSpacing(4)
            buttons.addWidget(self.summary, 1)
        (self.column if compact else side).addLayout(buttons)
        buttons.addWidget(self.best_button)
        buttons.addWidget(self.accept_button)
        self._compact = compact
        side.addStretch()
        side.addWidget(label(_LEGEND, "muted", wrap=True))

    def _show_event(self) -> None:
        review, net = self.session.review, self.net
        if self._event_id != self.selection.event_id:
            self._event_id = self.selection.event_id
            net.let_go()
        net.motions = review.motions if review else []
        nodal = [
            r.arrival
            for r in (review.readings if review else ())
            if r.pick.nodal and r.arrival and r.arrival.takeoff_deg is not None
        ]
        net.nodal_rays = ray_directions(
            [each.azimuth_deg or 0.0 for each in nodal], [each.takeoff_deg or 0.0 for each in nodal]
        )
        net.stored = review.double_couple if review else None
        net.current_station = self.selection.station
        best = None if review is None or isinstance(review.fit, str) else review.fit.double_couple
        differs = (
            best is not None and net.stored is not None and kagan_angle_deg(best, net.stored) > 0.5
        )
        net.best_fit = best if differs else None
        has_polarities = review and any(pick.polarity for pick in review.bundle.picks)
        net.advice = (
            "Polarities show here once the event is located."
            if has_polarities
            else "Give P picks a polarity with C or D."
        )
        held = review.held_mechanism if review else None
        is_accepted = (
            review
            and held
            and (held.method, held.inputs_digest) == ("accepted", review.motions_digest)
        )
        self.accept_button.setText("Accepted" if is_accepted else "Accept")
        self.accept_button.setEnabled(net.stored is not None and not is_accepted)
        self.best_button.setEnabled(differs)
        self.best_button.setVisible(differs or not self._compact)
        self.state.setText(_state(review) if review else "")
        self.summary.setToolTip(self.state.text())
        self._show_figures()
        net.update()

    def _show_figures(self) -> None:
        source, review, motions = self.net.double_couple, self.session.review, self.net.motions
        texts = dict.fromkeys(self.figures, "")
        if source:
            texts["Other plane"] = _plane_text(source.auxiliary_plane)
            for name, axis in (("P axis", source.p_axis), ("T axis", source.t_axis)):
                texts[name] = "{1:.0f}° down to {0:.0f}°".format(*trend_plunge_deg(axis))
            texts["Misfits"] = f"{misfits(source.tensor, motions).sum()} of {len(motions)}"
        if review and not isinstance(review.fit, str):
            texts["Spread"] = f"±{review.fit.spread_deg:.0f}°"
        for name, text in texts.items():
            self.figures[name].setText(text)
        if source:
            self.summary.setText(
                f"{_plane_text(source.plane)} · {texts['Misfits'].replace(' of ', '/')} misfit"
            )
        else:
            self.summary.setText(str(review.fit) if review and motions else "")
        for box, angle in zip(
            self.angles, source.plane if source else (0.0, 90.0, 0.0), strict=True
        ):
            box.blockSignals(True)
            box.setValue(angle)
            box.blockSignals(False)
            box.setEnabled(review is not None)

    def _typed(self) -> None:
        self._draft(DoubleCouple.from_plane(*(box.value() for box in self.angles)))

    def _draft(self, source: DoubleCouple) -> None:
        if review := self.session.review:
            self.session.commit(
                lambda: mechanisms.draft_mechanism(review, source, "Turn the nodal planes")
            )

    def _accept(self) -> None:
        if review := self.session.review:
            self.session.commit(lambda: mechanisms.accept_mechanism(review))

    def _return_to_best(self) -> None:
        if review := self.session.review:
            self.session.commit(lambda: mechanisms.return_to_best_fit(review))

    def _select(self, motion: FirstMotion) -> None:
        self.selection.select_station(motion.station, motion.id)


def _state(review: EventReview) -> str:
    held = review.held_mechanism
    if held is None:
        return (
            review.fit if isinstance(review.fit, str) else "The best fit, which follows the picks."
        )
    if held.method == "draft":
        return "A draft. Accept makes it the event's mechanism."
    if held.method == "imported":
        return "Imported."
    if held.inputs_digest != review.motions_digest:
        return "Accepted, but out of date: polarities or rays have changed since."
    return "Accepted."
