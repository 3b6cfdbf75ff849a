"""The host's stand-in for the module of this name in port/main.c."""

readinto = open("input.bin", "rb").readinto
_output = open("output.bin", "wb")


def write(data, count):
    _output.write(data[:count])
    _output.flush()
