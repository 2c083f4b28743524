"""What the image is built from. gread is on no package index, so its source must be at hand."""

from importlib import metadata
from pathlib import Path

import gread
from gread.deploy.files import SOURCE_FOLDER, Files, read_tree, render
from gread.deploy.settings import SETTINGS
from gread.errors import InputError


def default_image() -> str:
    return f"gread:{metadata.version('gread')}"


def image_dependencies() -> list[str]:
    """All but matplotlib, which would nearly double them, and only draws the reports of `--out`."""
    declared = metadata.requires("gread") or []
    return [line for line in declared if not ("extra ==" in line or line.startswith("matplotlib"))]


def image_files(checkout: Path | None) -> Files:
    """The Dockerfile and, unless there is a checkout to build from, a copy of this gread."""
    files = {
        "Dockerfile": render("Dockerfile", dependencies=image_dependencies(), settings=SETTINGS)
    }
    if checkout is None:
        return files | _installed_source()
    if not ((checkout / "pyproject.toml").is_file() and (checkout / "daemon/gread").is_dir()):
        raise InputError(
            f"{checkout} is no checkout of gread; give `checkout` its top folder, "
            "or drop that to use the installed gread"
        )
    return files


def build_context(out: Path, checkout: Path | None) -> Path:
    return checkout or out / SOURCE_FOLDER


def _installed_source() -> Files:
    project = render("pyproject.toml", version=metadata.version("gread"))
    files = {f"{SOURCE_FOLDER}/pyproject.toml": project}
    for folder in gread.__path__:  # An editable install has three.
        files |= read_tree(Path(folder), f"{SOURCE_FOLDER}/gread")
    return files
