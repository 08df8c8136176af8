"""Pickles of format 1, which name the private module that each class had in the first release.

A module of this table that no longer exists is made up when pickle asks for it, with today's
classes under their old names. Each class then converts its old fields in ``_from_format_1``.
"""

from __future__ import annotations

import collections
import importlib.abc
import importlib.machinery
import sys
import types

from .storage import class_of

_MODULES = {
    "_batch": "Batch BatchFit fit_many",
    "_checking": "Influence ResidualTests",
    "_compare": "Comparison compare",
    "_data": "Data",
    "_dispersion": "DispersionFit fit_dispersion",
    "_errors": "FitError FitWarning InputError",
    "_estimate": "Estimate",
    "_fit": "fit fit_total york",
    "_function": "Function",
    "_kernels": "chi_square cholesky_solve log_likelihood residual_covariance",
    "_line_nd": "LineFitND fit_line_nd",
    "_means": "weighted_mean",
    "_models": "InverseTemperature Line Means Plane Polynomial",
    "_monte_carlo": "MonteCarlo monte_carlo",
    "_orthogonal": "OrthogonalFit fit_orthogonal",
    "_result": "Fit",
    "clumped._analyses": "Analyses",
    "clumped._calibration": "Calibration calibrate calibration combine",
    "clumped._columns": "Columns",
    "clumped._constraints": "Ties",
    "clumped._design": "Design Solution",
    "clumped._isotopes": "Constants",
    "clumped._normality": "Normality",
    "clumped._simulate": "plan simulate",
    "clumped._standardization": "Standardization",
    "clumped._standardize": "crunch standardize",
    "drift._calibrate": "calibrate",
    "drift._calibration": "Calibration",
    "drift._mean": "MeanAge",
    "drift._read": "read_run",
    "drift._reduction": "reduce_signal",
    "drift._run": "Run",
    "drift._trend": "Trend",
    "fractionation._blocks": "Blocks blocks",
    "fractionation._composition": "alr alr_inverse closure perturb power",
    "fractionation._correction": "correct correct_composition",
    "fractionation._laws": "direction gamma",
    "fractionation._trend": "LawTest Trend trend",
    "geochron._constants": "Constant",
    "geochron._isochron": "isochron",
    "geochron._read": "Aliquots read_isochron",
    "geochron._result": "Isochron",
    "geochron._signals": "from_signals",
    "geochron._systems": "convert",
    "io._files": "read write",
    "plot._calibration": "calibration",
    "plot._checks": "comparison correlation distribution influence monte_carlo parameters",
    "plot._drift": "drift drift_ages",
    "plot._fractionation": "fractionation",
    "plot._isochron": "isochron",
    "plot._regression": "data fit residuals",
    "plot._standardization": "session session_residuals",
    "r_bridge._convert": "from_isoplotr to_isoplotr",
    "r_bridge._crosscheck": "crosscheck",
    "r_bridge._result": "CrossCheck CrossChecks Row",
    "r_bridge._session": "SetupError versions",
}

# Private tuples were stored by position. They open as tuples of the fields that they had then,
# from which their owner builds today's by name.
_TUPLES = {
    "clumped.Analyses": "uid sessions session samples sample columns group bad_time notes",
    "clumped.Design": "mass sessions samples nominal active session sample delta raw time",
    "clumped.Solution": "params params_cov values own shared autogenic sigma free",
    "clumped.Ties": "session term basis offset free unknowns",
}


class _OldModules(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, *_: object) -> importlib.machinery.ModuleSpec | None:
        root, _dot, rest = name.partition(".")
        known = root == "omnigls" and rest in _MODULES
        return importlib.machinery.ModuleSpec(name, self) if known else None

    def exec_module(self, module: types.ModuleType) -> None:
        old = module.__name__.removeprefix("omnigls.")
        package = importlib.import_module(module.__name__.rpartition(".")[0])
        prefix = old[: old.rfind(".") + 1]
        for name in _MODULES[old].split():
            tag = prefix + name
            if tag in _TUPLES:
                setattr(module, name, collections.namedtuple(name, _TUPLES[tag]))
            else:
                setattr(module, name, class_of(tag) or getattr(package, name))


def find_modules_of_format_1() -> None:
    """The finder goes last, so it is asked only for modules that are nowhere else."""
    sys.meta_path.append(_OldModules())
