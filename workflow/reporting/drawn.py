"""The images of the last report, each named by a hash of all that it was drawn from.

A report has every figure, and most runs change few of them. Deleting the file only costs time.
"""

import contextlib
import hashlib
import io
import zipfile
from functools import cache
from pathlib import Path

import matplotlib
import pandas as pd
import PIL

from .. import files
from ..planning.hashes import digest
from .results import Results


def figure_key(results: Results, name: str, kind: str, runs: pd.DataFrame) -> str:
    """`runs` are all that the figure may read."""
    setups = [results.experiments.get(each) for each in (name, *runs.experiment.unique())]
    # The order of the labels decides the colours, and `digest` sorts keys.
    words = [results.subject, *results.labels.items(), *results.mathematics.items()]
    style = {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if not key.startswith("backend")}
    return digest([name, kind, runs.to_csv(index=False), setups, words, style, _code()])


@cache
def _code() -> list[str]:
    sources = sorted((files.PACKAGE / "workflow").rglob("*.py"))
    own = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
    return [own, matplotlib.__version__, PIL.__version__]


def read_drawn(path: Path) -> dict[str, bytes]:
    """By KEY.png or KEY.pdf. A file that is missing or damaged has none."""
    with contextlib.suppress(Exception), zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
    return {}


def write_drawn(path: Path, images: dict[str, bytes]) -> None:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, image in images.items():
            archive.writestr(zipfile.ZipInfo(name), image)
    files.write_atomically(path, content.getvalue())
