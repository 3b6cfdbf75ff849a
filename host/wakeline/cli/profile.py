from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from wakeline.cli.help import PlainCommand, PlainGroup
from wakeline.cli.terminal import print_out, warn
from wakeline.support.safe_files import write_whole

if TYPE_CHECKING:
    from wakeline.core.config import CoreConfig

app = typer.Typer(
    cls=PlainGroup, help="List profiles, write one for firmware, or see if it fits an MCU."
)
Headset = Annotated[str, Argument(metavar="NAME", help="A headset, by name or as a TOML file.")]


@app.callback(invoke_without_command=True)
def _list_by_default(context: typer.Context) -> None:
    if context.invoked_subcommand is None:
        list_profiles()


@app.command(cls=PlainCommand, name="list")
def list_profiles() -> None:
    """List the headsets and MCUs that come with wakeline."""
    from wakeline.model.profile import read_toml, shipped

    for kind, title in (("headsets", "Headsets"), ("mcus", "MCUs")):
        print_out(title)
        for name in shipped(kind):
            print_out(f"  {name:12}{read_toml(name, kind)[0]['description']}")


@app.command(cls=PlainCommand)
def show(name: Headset) -> None:
    """Print a headset's profile with every setting, as a start for your own."""
    import tomli_w

    from wakeline.model.profile import load_profile

    print(tomli_w.dumps(load_profile(name).model_dump(exclude_none=True)), end="")


@app.command(cls=PlainCommand)
def header(
    name: Headset,
    output: Annotated[
        Path | None, Option("-o", "--output", metavar="FILE", help="The file to write.")
    ] = None,
    prefix: Annotated[
        str | None,
        Option(
            "--name", metavar="NAME", help="Define wl_NAME_config. Default: the profile's name."
        ),
    ] = None,
) -> None:
    """Write a headset's profile as a C header."""
    from wakeline.core.header import c_header

    text = c_header(_for_firmware(name), prefix)
    if output is None:
        print(text, end="")
    else:
        write_whole(output, text)


@app.command(cls=PlainCommand)
def descriptor(
    name: Headset,
    output: Annotated[Path, Option("-o", "--output", metavar="FILE", help="The file to write.")],
) -> None:
    """Write a headset's profile as the bytes that the MicroPython module takes."""
    write_whole(output, _for_firmware(name).descriptor)


def _for_firmware(name: str) -> "CoreConfig":
    from wakeline.core.config import CoreConfig
    from wakeline.model.labels import position
    from wakeline.model.profile import load_profile
    from wakeline.road.amplifier import amplifier_notes

    profile = load_profile(name)
    strays = [channel for channel in profile.flag_channels if position(channel) is None]
    if profile.flags.channels is None and 0 < len(strays) < len(profile.channels):
        warn(
            f"{', '.join(strays)} will feed the flags too. If that is not EEG, name the channels "
            "that are in flags.channels."
        )
    for note in amplifier_notes(profile, None):
        warn(note)
    if profile.has_depth and not (profile.amplifier and profile.amplifier.band_hz):
        warn("The profile gives no amplifier.band_hz, so depth and the flags assume a wide band.")
    return CoreConfig.design(profile)


@app.command(cls=PlainCommand)
def fit(
    name: Headset,
    mcu_name: Annotated[str, Argument(metavar="MCU", help="By name or as a TOML file.")],
    raw: Annotated[bool, Option("--raw", help="Also send raw samples.")] = False,
) -> None:
    """Say whether a headset fits an MCU, and what to turn off if not. Exits with 1 if not."""
    from wakeline.core.mcu import load_mcu, needs, savings
    from wakeline.model.profile import load_profile

    profile, mcu = load_profile(name), load_mcu(mcu_name)
    found = needs(profile, mcu, raw=raw)
    print_out(f"{profile.name} {'fits' if found.fit(mcu) else 'does not fit'} {mcu_name}")
    print_out(
        f"  RAM    {found.ram / 1024:6.1f} KiB of {mcu.free_ram // 1024} free, backlog included"
    )
    print_out(f"  flash  {found.flash / 1024:6.1f} KiB of {mcu.free_flash // 1024} free")
    print_out(
        f"  load   {found.load:6.1%}, an estimate: from emulated instructions, with no wait states"
    )
    if found.fit(mcu):
        return
    print_out("Change these in turn:")
    steps = savings(profile, mcu, raw=raw)
    for advice, after in steps:
        print_out(f"  {advice:42}{after.ram / 1024:6.1f} KiB, {after.load:.1%}")
    if not (steps and steps[-1][1].fit(mcu)):
        print_out("  and use fewer channels, a lower rate or no raw samples")
    raise typer.Exit(1)
