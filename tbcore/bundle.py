"""Where the notebooks and data are: inside an installed wheel, or beside a checkout's package."""

import os
from pathlib import Path

from tbcore.errors import InputError, unknown

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle").is_dir() else _PACKAGE.parent


def bundled(kind: str) -> dict[str, Path]:
    """The shipped files of one kind (`model`, `claims` or `notebook`) by name, in reading order."""
    if kind == "notebook":
        paths = sorted((ROOT / "notebooks").glob("*.ipynb"))
        # 03_name.ipynb is known as name.
        return {path.stem.lstrip("0123456789").lstrip("_"): path for path in paths}
    folder = ROOT / "data" / ("models" if kind == "model" else kind)
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def locate(kind: str, name: str | os.PathLike[str]) -> Path:
    """The file that `name` stands for: a shipped file's name, or a path."""
    shipped = bundled(kind)
    if isinstance(name, str) and name in shipped:
        return shipped[name]
    path = Path(name).expanduser()
    if os.path.exists(path):
        return path
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"{name}: there is no such file.")
    raise unknown(kind, str(name), shipped, "A path to a file works too.")
