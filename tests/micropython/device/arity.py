"""Prints how many arguments each method takes."""

from given import NAMES, PROFILE, wakeline

pipeline = wakeline.Pipeline(PROFILE, 1)


def takes(name, count):
    try:
        (wakeline.Pipeline if name == "__init__" else getattr(pipeline, name))(*[None] * count)
    except TypeError as error:
        return "arguments" not in str(error)
    return True


print({name: [count for count in range(6) if takes(name, count)] for name in NAMES})
