"""The `dmrscope` command."""

import pkgutil
import sys
from importlib import import_module

import click

from ... import __version__
from ...captures.errors import InputError, UsageError
from ...dissectors.text import printable
from . import commands


class Commands(click.Group):
    """Finds the commands in `commands/`, and imports only the one that runs."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [module.name for module in pkgutil.iter_modules(commands.__path__)]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"{commands.__name__}.{cmd_name}").command
        return command


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__)
def dmrscope() -> None:
    """Wireshark for DMR. Try `dmrscope demo`."""


def main() -> None:
    try:
        dmrscope(prog_name="dmrscope")
    except (InputError, UsageError) as error:
        click.echo(f"dmrscope: {printable(str(error))}", err=True)
        sys.exit(2 if isinstance(error, UsageError) else 1)
