import subprocess

import click

from rip.cli import man
from rip.cli.root import root
from tests.support import peer


def typeset(*pages):
    options = "-man", "-ww", "-Tutf8", "-P-cbou", "-rLL=500n"
    done = subprocess.run([peer("groff"), *options, *pages], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_every_command_has_a_page_that_groff_sets_with_its_options_and_examples(tmp_path):
    man.main([str(tmp_path)], standalone_mode=False)
    assert {"rip.1", "rip-print.1", "rip-screen-design.1"} < {p.name for p in tmp_path.iterdir()}
    for context in man.contexts(root):
        text = typeset(tmp_path / f"{context.command_path.replace(' ', '-')}.1")
        options = [each for each in context.command.params if isinstance(each, click.Option)]
        assert all(name in text for each in options if not each.hidden for name in each.opts)
        assert context.command.epilog.splitlines()[-1].strip() in text


def test_help_text_is_never_taken_for_roff(tmp_path):
    words = ".so /a\n'br C:\\fonts 45° --x"
    (tmp_path / "a.1").write_text(
        man.man_page(click.Context(click.Command("a", help=words), None, "a"))
    )
    assert words.replace("\n", " ") in typeset(tmp_path / "a.1").partition("DESCRIPTION")[2]
