"""A deployment as a set of files: where they come from, and writing them into a folder."""

import json
import math
import os
import shutil
from contextlib import suppress
from pathlib import Path

import jinja2
import yaml

from gread.errors import InputError

AnyPath = str | os.PathLike[str]
Files = dict[str, bytes]  # By path within the deployment's folder.

ASSETS = Path(__file__).with_name("assets")
SOURCE_FOLDER = "source"
_KINDS = ("compose.yaml", "gread.yaml")  # Their other files have the same names, and differ.
_SIGNATURE = b"# Written by `gread deploy"


def _literal(text: str) -> str:
    """A YAML string in which neither Compose nor Kubernetes finds a variable."""
    return yaml.safe_dump(text.replace("$", "$$"), default_style='"', width=math.inf).strip()


_templates = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)
_templates.filters.update(literal=_literal, quoted=json.dumps)


def render(name: str, **values: object) -> bytes:
    return _templates.get_template(f"{name}.j2").render(values).encode()


def read_tree(root: Path, under: str) -> Files:
    """The files in `root`, as they would lie in the folder `under`."""
    return {
        f"{under}/{path.relative_to(root).as_posix()}": path.read_bytes()
        for path in root.rglob("*")
        if path.is_file() and "__pycache__" not in path.relative_to(root).parts
    }


def assets(*folders: str) -> Files:
    return {k: v for folder in folders for k, v in read_tree(ASSETS / folder, folder).items()}


def write(out: Path, files: Files, *, secrets: Files | None = None) -> None:
    """Write into a new folder, or over an earlier deployment, whose `secrets` stay as they are."""
    try:
        if not _was_written_by_us(out):
            _check_unused(out)
        elif others := [name for name in _KINDS if name not in files and (out / name).exists()]:
            raise InputError(
                f"{out} holds a deployment of another kind ({others[0]}); give `out` another folder"
            )
        elif any(name.startswith(f"{SOURCE_FOLDER}/") for name in files):
            # A module that an upgrade has removed must not linger in the image.
            shutil.rmtree(out / SOURCE_FOLDER / "gread", ignore_errors=True)
        out.mkdir(parents=True, exist_ok=True)
        # The Dockerfile marks the folder as ours, so after any failure a second try is accepted.
        for name in sorted(files, key=lambda name: name != "Dockerfile"):
            _write_for_all(out, Path(name), files[name])
        for name, secret in (secrets or {}).items():
            if not (out / name).exists() or not (out / name).read_bytes():
                (out / name).touch(0o600)
                (out / name).write_bytes(secret)
    except OSError as error:
        raise InputError(
            f"cannot write to {out}: {error.strerror}; fix that, or give `out` another folder"
        ) from None


def _was_written_by_us(out: Path) -> bool:
    # A checkout's deploy/kubernetes/ has the manifests alone.
    for name in ("Dockerfile", "gread.yaml"):
        with suppress(FileNotFoundError):
            return (out / name).read_bytes().startswith(_SIGNATURE)
    return False


def _check_unused(out: Path) -> None:
    if out.exists() and any(out.iterdir()):
        raise InputError(
            f"{out} holds files that `gread deploy` did not write; give `out` a new or empty folder"
        )


def _write_for_all(out: Path, name: Path, content: bytes) -> None:
    """The containers run as other users, and must read this whatever our umask is."""
    for folder in reversed(name.parents[:-1]):
        (out / folder).mkdir(exist_ok=True)
        (out / folder).chmod(0o755)
    (out / name).write_bytes(content)
    (out / name).chmod(0o644)
