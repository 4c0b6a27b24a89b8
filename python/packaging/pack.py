"""Writes the wheel and the two archives of the C library. Usage: pack.py FOLDER"""
from __future__ import annotations

import platform
import shutil
import sys
import tarfile
import tempfile
from pathlib import Path

import backend
import libraries
from libraries import ABI, NATIVE


def add_development_files(prefix: Path, name: str) -> None:
    """The header, and what pkg-config and CMake need to find the library of that name."""
    shutil.copytree(NATIVE / "include", prefix / "include")
    (prefix / "lib" / f"lib{name}.so").symlink_to(f"lib{name}.so.{ABI}")
    places = {"apnp.pc": f"pkgconfig/{name}.pc", "config.cmake": f"cmake/{name}/{name}-config.cmake",
              "config-version.cmake": f"cmake/{name}/{name}-config-version.cmake"}
    for template, place in places.items():
        target = prefix / "lib" / place
        target.parent.mkdir(parents=True, exist_ok=True)
        text = (NATIVE / "templates" / template).read_text()
        target.write_text(text.replace("@NAME@", name).replace("@VERSION@", libraries.version()).replace("@ABI@", str(ABI)))


def archive(prefix: Path, folder: Path) -> None:
    def without_owner(entry: tarfile.TarInfo) -> tarfile.TarInfo:
        entry.uid = entry.gid = 0
        entry.uname = entry.gname = ""
        return entry

    with tarfile.open(folder / f"{prefix.name}.tar.gz", "w:gz", compresslevel=1) as file:
        file.add(prefix, prefix.name, filter=without_owner)


def main(folder: Path) -> None:
    libraries.check_tools()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        cpu, cuda = (Path(scratch, f"{name}-{libraries.version()}-linux-x64") for name in ("apnp", "apnp-cuda"))
        libraries.build_ahead_of_time(cpu / "lib", libraries.LEVELS)
        libraries.copy_notices(cpu / "licences")
        glibc = platform.libc_ver()[1].replace(".", "_")
        backend.write_wheel(folder, cpu / "lib", cpu / "licences", f"manylinux_{glibc}_x86_64")
        libraries.build_command(cpu)
        add_development_files(cpu, "apnp")
        archive(cpu, folder)

        libraries.build_hosted(cuda / "lib")
        libraries.copy_notices(cuda / "licences", "with-gpu")
        add_development_files(cuda, "apnp_cuda")
        archive(cuda, folder)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
