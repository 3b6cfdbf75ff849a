"""What a user sees of a log, a profile or a baseline. The release stores it; tests compare it."""

import contextlib
import dataclasses
import hashlib
import io
import json

import numpy as np

import wakeline
from compatibility import inputs
from support.cli import wakeline_cli


def printed(*arguments):
    """The output of a command that must succeed."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        status = wakeline_cli(*arguments)
    assert status == 0, f"wakeline {arguments[0]} gave {status}: {output.getvalue()}"
    return output.getvalue()


def digest(data):
    return f"{len(data)} bytes, {hashlib.sha256(data).hexdigest()[:16]}"


def tables(path, folder, *options):
    """The CSV files of `analyze`, by name."""
    printed("analyze", path, "-o", folder, "--jobs", 1, *options)
    return {table.name: table.read_text("utf-8") for table in sorted(folder.glob("*.csv"))}


def log_tables(log, folder):
    return tables(log, folder / "tables", "--skip", "report")


def log_contents(log):
    opened = wakeline.Log(log)
    account = dataclasses.asdict(opened.account)
    del account["drift_ppm"]  # a fit, which is near zero here and so all rounding
    info = json.loads(printed("info", log, "--json"))
    del info["warnings"]  # their wording is free
    saved = opened.measures().saved_baseline
    found = {"account": account, "info": info, "baseline": saved and saved.hex()}
    found["wall_time"] = round(float(opened.wall_time(10.0)), 2)
    if account["stored_samples"]:
        steps = np.nan_to_num(wakeline.read(log).data / opened.profile.uv_per_count, nan=2**24)
        found["samples"] = digest(np.rint(steps).astype("<i4").tobytes())
    return found


def verdict(log):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        status = wakeline_cli("verify", log, "--json")
    return {"status": status, **json.loads(output.getvalue() or "{}")}


def tables_with(option, file, folder):
    """For the clean recording, given a profile or a baseline."""
    options = ("--rate", inputs.RATE, option, file, "--skip", "emd,report")
    return tables(inputs.write_recording(folder), folder / "tables", *options)
