import re
from pathlib import Path

from riftscope.cli import COMMANDS
from riftscope.widgets.shell.help import key_sheet_markdown
from support.files import write_survey

ROOT = Path(__file__).parents[1]


def test_python_examples_run(tmp_path, monkeypatch, capsys):
    write_survey(tmp_path)
    monkeypatch.chdir(tmp_path)
    for code in re.findall(r"```python\n(.*?)```", (ROOT / "docs/scripting.md").read_text(), re.S):
        exec(code, {})
    assert re.match(r"e1 (4\.000|3\.999).*\n\[ ?1\. ", capsys.readouterr().out)


def test_keys_and_commands_are_as_documented():
    assert (ROOT / "docs/keys.md").read_text() == key_sheet_markdown(), "run make pictures"
    assert all(command in (ROOT / "docs/scripting.md").read_text() for command in COMMANDS)


def test_links_lead_somewhere():
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), (page, target)
