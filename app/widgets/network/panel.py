"""The tools that mend a network, with their settings and what they last found."""

from PySide6.QtWidgets import QGridLayout, QPlainTextEdit, QTabWidget

from ...core.marine import OrientationSettings, PlacementSettings
from ...workflows.network.placing import describe_placement, stored_placement
from ...workflows.network.reversals import ProposedReversal
from ..common.controls import NO_FOCUS, action_button, configured
from ..common.live_form import LiveForm
from ..common.session import Session
from ..common.view import View

_BUTTONS = {
    "network.delays": "Find delays",
    "network.orient": "Orient sensors",
    "network.reversals": "Find reversals",
    "network.accept_reversal": "Accept reversal",
    "network.place": "Place by water waves",
}
_ADVICE = (
    "Delays take up each station's mean residual.\n\n"
    "Reversals are found from shots, teleseisms and mechanisms.\n\n"
    "To place seafloor instruments, pick the shots' water waves with Shift+W."
)


class NetworkPanel(View):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.report, tabs = (
            configured(QPlainTextEdit(readOnly=True), focusPolicy=NO_FOCUS),
            QTabWidget(documentMode=True),
        )
        tabs.addTab(self.report, "Report")
        tabs.addTab(LiveForm(session, PlacementSettings), "Prior errors")
        tabs.addTab(LiveForm(session, OrientationSettings), "Orienting")
        self.buttons, foot = (
            {name: action_button(session.actions[name], text) for name, text in _BUTTONS.items()},
            QGridLayout(),
        )
        foot.setContentsMargins(8, 4, 8, 6)
        foot.setSpacing(4)
        for index, control in enumerate(self.buttons.values()):
            foot.addWidget(control, *divmod(index, 2), 1, 1 + index // 4)
        self.column.addWidget(tabs, 1)
        self.column.addLayout(foot)
        self.follow(self._show_report, session.changed, session.preference_changed)

    def _show_report(self) -> None:
        proposals = [ProposedReversal(*each) for each in self.session.preference("reversals", [])]
        placement = stored_placement(self.session.project)
        lines = [
            *(f"{each.station} {each.summary}." for each in proposals),
            *(describe_placement(placement) if placement else ()),
        ]
        self.report.setPlainText("\n".join(lines) or _ADVICE)
        self.buttons["network.accept_reversal"].setEnabled(bool(proposals))
