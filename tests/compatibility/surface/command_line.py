"""The commands, with their arguments, options and defaults."""

import inspect
from enum import EnumType
from typing import Annotated, Literal, get_args, get_origin

from typer.main import get_command

from wakeline.cli import app

_TYPED = {bool: ["nothing"], int: ["integer"], float: ["integer", "real"]}


def commands():
    return dict(_walk("wakeline", get_command(app)))


def _walk(path, command):
    arguments = [it for it in command.params if it.param_type_name == "argument"]
    options = [it for it in command.params if it.param_type_name == "option"]
    # As text, since a longer list would pass, and a new required option must not.
    required = sorted(max(it.opts, key=len) for it in options if it.required)
    found = {
        "required": " ".join([*("ARGUMENT" for it in arguments if it.required), *required]),
        "arguments": {str(place): _parameter(it, command) for place, it in enumerate(arguments, 1)},
        "options": {name: _parameter(it, command) for it in options for name in it.opts},
        "negations": {name: it.opts[0] for it in options for name in it.secondary_opts},
    }
    yield path, found
    for name, inner in getattr(command, "commands", {}).items():
        yield from _walk(f"{path} {name}", inner)


def _parameter(parameter, command):
    # The annotation, as typer's own classes for types differ between its releases.
    declared = inspect.signature(command.callback, eval_str=True).parameters[parameter.name]
    limits = getattr(parameter, "type", parameter)
    found = {
        "takes": dict.fromkeys(_values(declared.annotation)),
        "default": str(parameter.default),
        "range": f"{getattr(limits, 'min', None)} to {getattr(limits, 'max', None)}",
    }
    return found | ({"repeats": True} if parameter.multiple or parameter.nargs != 1 else {})


def _values(annotation):
    """What the user may type. A path is text like any other."""
    inner = get_args(annotation)
    if get_origin(annotation) is Annotated:
        return _values(inner[0])
    if get_origin(annotation) is Literal:
        return list(map(str, inner))
    if isinstance(annotation, EnumType):
        return [str(member.value) for member in annotation]
    if inner:
        return [value for part in inner if part is not type(None) for value in _values(part)]
    return _TYPED.get(annotation, ["text"])
