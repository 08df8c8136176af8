"""Data sets drawn about that of a fit, and their refits."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .. import _core
from .._fitting import Fit, recipe_of
from .._models import core_model
from .._support import Floats
from .._values import Loan, core_data, from_tree, to_tree
from .chunks import Rows


class Refits:
    """Refit number i, as a function of the seed and i alone."""

    def __init__(self, fit: Fit, seed: int, sobol: bool) -> None:
        recipe = recipe_of(fit)
        # Arrays, not the Data, so that this process and a worker build the very same sampler.
        self.source = to_tree(core_data(recipe.drawn_from))
        self.stated = None
        if recipe.stated is not recipe.drawn_from:
            self.stated = to_tree(core_data(recipe.stated))
        self.model = fit.model
        self.scale = recipe.scale
        self.settings = recipe.settings
        self.total = recipe.total
        self.seed = seed
        self.sobol = sobol
        self.dimension = self._sampler[0].dimension + len(self.settings.priors())
        # Draws in each random stream: 256, or fewer to keep it within a million numbers.
        self.block = 1 << max(0, min(8, 20 - self.dimension.bit_length()))

    @cached_property
    def _sampler(self) -> tuple[_core.Resampler, object]:
        loans: list[Loan] = []
        source = from_tree(self.source, loans)
        stated = source if self.stated is None else from_tree(self.stated, loans)
        return _core.Resampler(stated, source), loans

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_sampler"}

    def __call__(self, start: int, stop: int, threads: int) -> Rows:
        deviates = self._sobol(start, stop) if self.sobol else self._random(start, stop)
        deviates *= self.scale
        return Rows(
            *self._sampler[0].refit(
                deviates, core_model(self.model), self.settings.core(), threads, self.total
            )
        )

    def _random(self, start: int, stop: int) -> Floats:
        out = np.empty((stop - start, self.dimension))
        for first in range(start, stop, self.block):
            stream = np.random.SeedSequence(self.seed, spawn_key=(first // self.block,))
            np.random.default_rng(stream).standard_normal(out=out[first - start :][: self.block])
        return out

    def _sobol(self, start: int, stop: int) -> Floats:
        from scipy import special
        from scipy.stats import qmc

        engine = qmc.Sobol(self.dimension, bits=30, rng=self.seed)
        # Past the first point, SciPy does not ask that a chunk be a power of two.
        first = engine.random(1) if start == 0 else engine.fast_forward(start).random(1)
        points = np.vstack([first, engine.random(stop - start - 1)]) if stop > start + 1 else first
        deviates: Floats = special.ndtri(points + 2.0**-31)  # the middle of each cell, so never 0
        return deviates
