"""Builds libapnp and the native command, for Linux on x86-64. It needs the .NET SDK and gcc 12 or later."""
from __future__ import annotations

import json
import platform
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Iterable

ROOT = Path(__file__).resolve().parents[2]
NATIVE = ROOT / "native"
WORK = ROOT / "artifacts" / "native"
LEVELS = (3, 4)  # of x86-64
ABI = 1
C_FLAGS = ["-std=c11", "-D_GNU_SOURCE", "-O2", "-Wall", "-Wextra", "-Werror", f"-I{NATIVE / 'include'}"]


def version() -> str:
    return re.findall(r"<Version>(.*?)</Version>", (ROOT / "Directory.Build.props").read_text())[0]


def check_tools() -> None:
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        raise SystemExit("libapnp is built only for Linux on x86-64; elsewhere, use the .NET packages")
    for tool, source in ("dotnet", "the .NET 10 SDK, from https://dot.net"), ("gcc", "gcc 12 or later"):
        if shutil.which(tool) is None:
            raise SystemExit(f"building libapnp needs {source}; or install a wheel, which needs neither")


def run(*command: str | Path) -> None:
    subprocess.run([str(word) for word in command], check=True, cwd=ROOT)


def publish(name: str, *properties: str) -> Path:
    """Builds with the same properties share their assemblies. The ordinary build has checked the same sources."""
    folder = WORK / name
    shutil.rmtree(folder, ignore_errors=True)
    shared = WORK / ("with-gpu" if name == "hosted" else "without-gpu")
    run("dotnet", "publish", NATIVE, "-r", "linux-x64", "-o", folder, "--artifacts-path", shared, "--disable-build-servers",
        "-p:RunAnalyzers=false", "-p:EnforceCodeStyleInBuild=false", *(f"-p:{each}" for each in properties))
    return folder


def link(library: Path, name: str, *sources: str | Path) -> None:
    """Makes a shared library of forward.c, under the name that programs load it by."""
    run("gcc", *C_FLAGS, "-shared", "-fPIC", f"-Wl,-soname,{name}", "-Wl,-z,nodelete", "-o", library / name,
        NATIVE / "src" / "forward.c", *sources, "-ldl", "-lpthread")


def build_ahead_of_time(library: Path, levels: Iterable[int]) -> None:
    """Fills a folder with libapnp, and beside it apnp/ with the engines and the libraries that they load."""
    (library / "apnp").mkdir(parents=True)
    for level in levels:
        published = publish(f"v{level}", f"Level={level}", "WithoutGpu=true", "Flavour=cpu")
        shutil.copy(published / "Apnp.Native.so", library / "apnp" / f"engine-v{level}.so")
        for dependency in published.glob("lib*.so*"):
            shutil.copy(dependency, library / "apnp")
    link(library, f"libapnp.so.{ABI}", NATIVE / "src" / "by_processor.c")


def build_hosted(library: Path) -> None:
    """Fills a folder with libapnp_cuda, and beside it apnp-cuda/ with the assemblies."""
    shutil.copytree(publish("hosted", "Flavour=cuda", "SelfContained=false"), library / "apnp-cuda")
    answer = subprocess.run(["dotnet", "msbuild", ROOT / "engine" / "Apnp.Cli", "-t:ResolveFrameworkReferences",
                             f"-p:ArtifactsPath={WORK / 'with-gpu'}", "-getProperty:AppHostSourcePath"],
                            check=True, capture_output=True, text=True, cwd=ROOT)
    hosting = Path(answer.stdout.strip()).parent
    link(library, f"libapnp_cuda.so.{ABI}", f"-I{hosting}", NATIVE / "src" / "by_hostfxr.c", hosting / "libnethost.a",
         "-Wl,--exclude-libs,ALL", "-l:libstdc++.so.6")


def build_command(prefix: Path) -> None:
    (prefix / "bin").mkdir()
    run("gcc", *C_FLAGS, "-o", prefix / "bin" / "apnp", NATIVE / "src" / "main.c", prefix / "lib" / f"libapnp.so.{ABI}",
        "-Wl,-rpath,$ORIGIN/../lib")


def copy_notices(folder: Path, build: str = "without-gpu") -> None:
    """Ours, and those that come in the packages whose code a build carries."""
    shutil.copytree(ROOT / "licences", folder)
    shutil.copy(ROOT / "LICENSE", folder)
    assets = json.loads((WORK / build / "obj" / "Apnp.Native" / "project.assets.json").read_text())
    carried = [library["path"] for library in assets["libraries"].values() if library["type"] == "package"]
    for framework in assets["project"]["frameworks"].values():
        packs = (pack for pack in framework.get("downloadDependencies", []) if "NativeAOT" in pack["name"])
        carried += [f"{pack['name']}/{pack['version'].strip('[]').split(',')[0]}".lower() for pack in packs]
    for package in (Path(cache, path) for cache in assets["packageFolders"] for path in carried):
        for notice in package.glob("*"):
            if re.match("licen[cs]e|third.?party.?notices", notice.name, re.IGNORECASE) and notice.is_file():
                (folder / package.parent.name).mkdir(exist_ok=True)
                shutil.copyfile(notice, folder / package.parent.name / notice.name)
