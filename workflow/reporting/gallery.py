"""The figures of one set of results, each drawn once for both its files and the report."""

import io
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from PIL import Image

from .. import files
from .drawn import figure_key, read_drawn, write_drawn
from .figures import PIXELS_PER_INCH, image, with_mathematics
from .plots import experiment_plot
from .precision import precision_plot
from .profiles import accuracy_plot, profile_plot
from .results import Results
from .summary import groups

PROFILE, ITERATION_PROFILE, ACCURACY = _OF_A_GROUP = "profile", "profile-iterations", "accuracy"


class Gallery:
    """A figure is named by a group and a profile or ACCURACY, or by an experiment and a plot of it."""

    def __init__(self, results: Results, drawn: Path = files.DRAWN) -> None:
        """`drawn` has the images that an earlier gallery kept."""
        self._drawn = drawn
        self._results = results
        self._groups = groups(results)
        self._figures: dict[tuple[str, str], Figure] = {}
        self._keys: dict[tuple[str, str], str] = {}
        self._images = read_drawn(drawn)

    def figure(self, name: str, kind: str) -> Figure:
        if (name, kind) not in self._figures:
            self._figures[name, kind] = with_mathematics(self._draw(name, kind), self._results.mathematics)
        return self._figures[name, kind]

    def image(self, name: str, kind: str, ending: str = "png") -> bytes:
        if (name, kind) not in self._keys:
            self._keys[name, kind] = figure_key(self._results, name, kind, self._runs(name, kind))
        if (file := f"{self._keys[name, kind]}.{ending}") not in self._images:
            self._images[file] = image(self.figure(name, kind), ending)
        return self._images[file]

    def inches_wide(self, name: str, kind: str) -> float:
        return Image.open(io.BytesIO(self.image(name, kind))).width / PIXELS_PER_INCH

    def keep(self) -> None:
        """For the next gallery, the images of the figures that this one was asked for."""
        keys = set(self._keys.values())
        write_drawn(
            self._drawn,
            {file: image for file, image in self._images.items() if file.partition(".")[0] in keys},
        )

    def _runs(self, name: str, kind: str) -> pd.DataFrame:
        return (
            self._groups.get(name, self._results.runs[:0]) if kind in _OF_A_GROUP else self._results.of(name)
        )

    def _draw(self, name: str, kind: str) -> Figure:
        if kind == "precision":
            return precision_plot(self._results, name)
        if kind not in _OF_A_GROUP:
            return experiment_plot(self._results, name, kind)
        runs = self._runs(name, kind)
        if kind == ACCURACY:
            return accuracy_plot(self._results, name, runs)
        return profile_plot(self._results, name, runs, "time_ms" if kind == PROFILE else "iterations")
