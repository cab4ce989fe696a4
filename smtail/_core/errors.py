"""The errors and warnings that smtail raises."""

import sys
import warnings
from pathlib import Path

_PACKAGE = str(Path(__file__).parent.parent)


class InputError(ValueError):
    """An argument or the data cannot be used. The message names the cause and the cure."""


class SupportError(InputError):
    """The data hold values to which the chosen model gives no probability."""


class FitError(InputError):
    """The model could not be fitted to these data."""


class SmtailWarning(UserWarning):
    """Base class of the warnings that cast doubt on a result."""


class BoundaryWarning(SmtailWarning):
    """An estimate lies on the edge of its parameter space."""


class ConvergenceWarning(SmtailWarning):
    """An optimiser stopped short, or some of many fits failed."""


class DataWarning(SmtailWarning):
    """The data can be used, but something in them deserves a look."""


class FewTailPointsWarning(SmtailWarning):
    """An estimate rests on few observations in the tail."""


class ImplausibleRiskWarning(SmtailWarning):
    """A VaR or ES is one that its own data rule out. Do not use it."""


class SingularInformationWarning(SmtailWarning):
    """The information matrix is singular, so the standard errors cannot be trusted."""


def warn(warning: SmtailWarning) -> None:
    """Issue a warning that points at the caller's line, however deep in smtail it arose."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
