"""Draws the manual's pictures from the Krafla example, and writes its table of keys."""

import tempfile
from pathlib import Path

from riftscope import Project, build_example, fit_mechanisms, fit_stress
from riftscope.widgets.display import virtual_display

DOCS = Path(__file__).parent


def main() -> None:
    from riftscope.widgets.shell.application import application
    from riftscope.widgets.shell.figures import settle
    from riftscope.widgets.shell.help import key_sheet_markdown
    from riftscope.widgets.shell.preferences import Preferences
    from riftscope.widgets.shell.window import MainWindow
    from riftscope.widgets.shell.workspaces import LAYOUTS

    (DOCS / "keys.md").write_text(key_sheet_markdown(), encoding="utf-8")
    (DOCS / "pictures").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        application()
        window = MainWindow(Preferences(remember=False))
        folder = build_example("krafla", Path(scratch) / "krafla")
        with Project(folder) as project:
            project.commit(fit_mechanisms(project)[0])
            project.commit(fit_stress(project)[0])
        window.open_project(folder)
        window.resize(1440, 860)
        window.show()
        assert window.workbench is not None
        assert window.session is not None
        for name in LAYOUTS:
            if name == "stress":
                first = window.session.catalogue.events[:40]
                window.session.selection.select_group(frozenset(each.id for each in first))
                window.session.prefer("scope", "Chosen in the table")
            window.workbench.show_workspace(name)
            window.statusBar().clearMessage()
            settle(window)
            window.grab().save(str(DOCS / "pictures" / f"{name}.png"))
        window.close()


if __name__ == "__main__":
    with virtual_display(required=True, even_with_one=True):
        main()
