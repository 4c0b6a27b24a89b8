"""Checks that each package has its licence and readme, and that a tool gives notice of all the code that it carries."""

import json
import sys
import zipfile


def carried(package: zipfile.ZipFile) -> list[str]:
    """The other people's packages whose files are inside this one."""
    manifests = [name for name in package.namelist() if name.endswith(".deps.json")]
    libraries = json.loads(package.read(manifests[0]))["libraries"] if manifests else {}
    return [name.split("/")[0] for name, library in libraries.items() if library["type"] == "package"]


def missing(package: zipfile.ZipFile) -> list[str]:
    files = package.namelist()
    absent = [name for name in ("LICENSE", "README.md") if name not in files]
    if not carried(package):
        return absent

    for wanted in "LGPL-3.txt", "GPL-3.txt", "ILGPU/LICENSE", "NetVips.Native.", "Microsoft.ML.OnnxRuntime":
        if not any(name.startswith(f"licences/{wanted}") for name in files):
            absent.append(f"licences/{wanted}")

    # A row for Microsoft.ML.OnnxRuntime covers Microsoft.ML.OnnxRuntime.Managed too.
    rows = [line for line in package.read("licences/THIRD-PARTY-NOTICES.md").decode().splitlines() if line.startswith("|")]
    named = [word.strip(",:") + "." for row in rows for word in row.split("|")[1].split()]
    return absent + [f"a notice for {name}" for name in carried(package) if not (name + ".").startswith(tuple(named))]


faults = [f"{path} lacks {item}" for path in sys.argv[1:] for item in missing(zipfile.ZipFile(path))]
sys.exit("\n".join(faults) or None)
