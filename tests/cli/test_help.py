import pytest

from compatibility.surface.command_line import commands
from support.cli import wakeline_cli


@pytest.mark.parametrize(("command", "takes"), commands().items(), ids=commands())
def test_help_names_each_option_in_words_and_in_short_groups(command, takes, capsys):
    assert wakeline_cli(*command.split()[1:], "--help") == 0
    text = capsys.readouterr().out
    assert all(option in text for option in takes["options"])
    assert not set(text) & set("<>")
    assert max(group.count("\n  -") for group in text.split("\n\n")) <= 13
