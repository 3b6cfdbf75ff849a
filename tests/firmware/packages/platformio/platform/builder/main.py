from SCons.Script import Default, DefaultEnvironment

environment = DefaultEnvironment()
environment.Tool("gcc")
environment.Tool("g++")
Default(environment.BuildProgram())
