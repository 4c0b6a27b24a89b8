"""pip's way to build the package from a checkout (PEP 517). It needs no other Python package."""
from __future__ import annotations

import base64
import hashlib
import subprocess
import tarfile
import tempfile
import zipfile
from pathlib import Path

import libraries
from libraries import ROOT


def metadata() -> str:
    fields = {"Metadata-Version": "2.1", "Name": "apnp", "Version": libraries.version(), "License": "MIT",
              "Summary": "Removes blur from pictures and enlarges them.", "Requires-Python": ">=3.9",
              "Requires-Dist": "numpy>=1.22", "Description-Content-Type": "text/markdown"}
    return "".join(f"{name}: {value}\n" for name, value in fields.items()) + "\n" + (ROOT / "docs" / "python.md").read_text()


def write_wheel(folder: Path, library: Path, notices: Path, system: str) -> str:
    """Packs the package with a built library, and returns the wheel's name."""
    stem, tag = f"apnp-{libraries.version()}", f"py3-none-{system}"
    sources = [path for path in (ROOT / "python" / "apnp").iterdir() if path.is_file()]
    files = {f"apnp/{path.name}": path.read_bytes() for path in sources}
    for source, target in (library, "apnp/lib"), (notices, f"{stem}.dist-info/licenses"):
        files |= {f"{target}/{path.relative_to(source)}": path.read_bytes() for path in source.rglob("*") if path.is_file()}
    files[f"{stem}.dist-info/METADATA"] = metadata().encode()
    files[f"{stem}.dist-info/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: apnp\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()

    def entry(name: str, content: bytes) -> str:
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        return f"{name},sha256={digest},{len(content)}\n"

    record = f"{stem}.dist-info/RECORD"
    files[record] = ("".join(entry(*file) for file in files.items()) + f"{record},,\n").encode()
    with zipfile.ZipFile(folder / f"{stem}-{tag}.whl", "w", zipfile.ZIP_DEFLATED, compresslevel=3) as wheel:
        for name, content in files.items():
            wheel.writestr(name, content)
    return f"{stem}-{tag}.whl"


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    """For this machine alone, so only the engine for its own processor is compiled."""
    libraries.check_tools()
    flags = set(Path("/proc/cpuinfo").read_text().split())
    level = 4 if {"avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"} <= flags else 3
    with tempfile.TemporaryDirectory() as scratch:
        library, notices = Path(scratch, "lib"), Path(scratch, "licences")
        libraries.build_ahead_of_time(library, [level])
        libraries.copy_notices(notices)
        return write_wheel(Path(wheel_directory), library, notices, "linux_x86_64")


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """Every file that Git tracks."""
    stem = f"apnp-{libraries.version()}"
    tracked = subprocess.run(["git", "ls-files", "-z"], cwd=ROOT, check=True, capture_output=True, text=True).stdout
    with tarfile.open(Path(sdist_directory, f"{stem}.tar.gz"), "w:gz") as archive, tempfile.NamedTemporaryFile() as info:
        Path(info.name).write_text(metadata())
        archive.add(info.name, f"{stem}/PKG-INFO")
        for name in tracked.split("\0")[:-1]:
            archive.add(ROOT / name, f"{stem}/{name}")
    return f"{stem}.tar.gz"
