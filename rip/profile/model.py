"""The `[model]` table of a profile: the parameters of the print model."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ModelParameters:
    """How the engine turns codes into ink on paper."""
