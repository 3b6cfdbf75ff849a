"""The parts of the public surface. Each is described in an empty folder that it may write to."""

from compatibility.surface import c_api, command_line, frame_types, outputs, python_api

PARTS = {
    "python": lambda folder: python_api.package(),
    "micropython": lambda folder: python_api.micropython_stub(),
    "commands": lambda folder: command_line.commands(),
    "frame_types": lambda folder: frame_types.numbers(),
    "c": c_api.declarations,
    "outputs": outputs.of_one_recording,
    "compare": outputs.of_compare,
    "classify": outputs.of_classify,
}
