"""Usage: finish.py WHEEL FOLDER

Adds the licences of what a repaired wheel bundles, and writes that wheel and an archive of its tool
into the folder. It runs on the toolchain's Python, whose environment holds the bundled packages.
"""

import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

TOOLCHAIN = Path(sys.prefix)

# These leave no shared library behind to show that they were used.
COMPILED_IN = {
    *("libboost-headers", "xxhash", "libarchive", "cli11", "fmt", "rapidjson", "pybind11"),
    "gcc_impl_linux-64",  # For its libstdc++.
}


def bundled_packages(libraries: Path) -> list[dict[str, Any]]:
    """Return conda's records of the packages that have code in the wheel."""
    records = [json.loads(path.read_text()) for path in TOOLCHAIN.glob("conda-meta/*.json")]
    by_name = {record["name"]: record for record in records}
    owners = {file: record["name"] for record in records for file in record["files"]}
    # auditwheel puts a hash into the name of each library that it copies.
    copied = (re.sub(r"-[0-9a-f]{8}(?=\.)", "", path.name) for path in libraries.iterdir())
    names = COMPILED_IN | {owners[f"lib/{name}"] for name in copied}
    return [by_name[name] for name in sorted(names)]


def write_licences(packages: list[dict[str, Any]], folder: Path) -> None:
    lines = ["hashdex bundles these packages, unchanged. Each has its source at the given site.\n"]
    for package in packages:
        name, info = package["name"], Path(package["extracted_package_dir"]) / "info"
        installed = [TOOLCHAIN / file for file in package["files"] if "/licenses/" in file]
        texts = [path for path in info.glob("licenses/**/*") if path.is_file()] or installed
        if not texts:
            sys.exit(f"finish.py: the package {name} comes without its licence")
        (folder / name).mkdir(parents=True)
        for text in texts:
            shutil.copyfile(text, folder / name / text.name)
        site = json.loads((info / "about.json").read_text())["home"]
        lines.append(f"{name} {package['version']}: {package['license']}; {site}")
    (folder / "README").write_text("\n".join(lines) + "\n")


def write_archive(unpacked: Path, licences: Path, out: Path) -> None:
    top = unpacked.with_name(f"{unpacked.name}-linux-x86_64")
    shutil.copytree(unpacked / "hashdex.libs", top / "lib")
    shutil.copytree(licences, top / "licenses")
    (top / "bin").mkdir()
    tool = shutil.copy(unpacked / "hashdex/bin/hashdex", top / "bin")
    subprocess.run(["patchelf", "--force-rpath", "--set-rpath", "$ORIGIN/../lib", tool], check=True)
    archive = out / f"{top.name}.tar.gz"
    subprocess.run(
        ["tar", "--owner=0", "--group=0", "-czf", archive, "-C", top.parent, top.name], check=True
    )


def main(wheel: Path, out: Path) -> None:
    out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["wheel", "unpack", "--dest", scratch, wheel], check=True)
        (unpacked,) = Path(scratch).iterdir()
        licences = unpacked / f"{unpacked.name}.dist-info" / "licenses"
        write_licences(bundled_packages(unpacked / "hashdex.libs"), licences)
        subprocess.run(["wheel", "pack", "--dest-dir", out, unpacked], check=True)
        write_archive(unpacked, licences, out)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
