from given import wakeline

constants = {name: getattr(wakeline, name) for name in dir(wakeline) if name[0] != "_"}
del constants["Pipeline"]
print((constants, [name for name in dir(wakeline.Pipeline) if name[0] != "_"]))
