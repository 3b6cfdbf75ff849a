"""The text of --help: options in groups, with what each takes in words and not as a Python type."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand, TyperGroup


def _write_help(command: Any, context: Any, formatter: Any) -> None:
    parameters = command.get_params(context)
    arguments = [it for it in parameters if it.param_type_name == "argument"]
    inner = {name: it for name, it in getattr(command, "commands", {}).items() if not it.hidden}
    usage = [*map(_name, arguments), *["COMMAND"] * bool(inner), "[OPTIONS]"]
    formatter.write_usage(context.command_path, " ".join(usage))
    formatter.write_paragraph()
    formatter.write_text(command.help or "")
    groups = defaultdict(list)
    groups["Commands"] = [(name, (it.help or "").split("\n\n")[0]) for name, it in inner.items()]
    groups["Input"] = [(_name(it), it.help or "") for it in arguments]
    for option in parameters:
        if option not in arguments and not getattr(option, "hidden", False):
            group = getattr(option, "rich_help_panel", None)
            groups[group if isinstance(group, str) else "Options"].append(_row(option))
    for heading, rows in groups.items():
        if rows:
            with formatter.section(heading):
                formatter.write_dl(rows)


def _name(parameter: Any) -> str:
    return str(parameter.metavar or parameter.name.upper())


def _row(option: Any) -> tuple[str, str]:
    names = ", ".join(sorted(option.opts, key=len) + option.secondary_opts)
    if option.is_flag:
        return names, option.help or ""
    default = f" Default: {option.default}." * (option.default not in (None, ""))
    text = (option.help or "") + (" Required." if option.required else default)
    return f"{names} {_name(option)}", text.strip()


class PlainCommand(TyperCommand):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)


class PlainGroup(TyperGroup):
    def format_help(self, ctx: Any, formatter: Any) -> None:
        _write_help(self, ctx, formatter)
