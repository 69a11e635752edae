"""The base of everything that a plan file stores."""

from pydantic import BaseModel, ConfigDict


class Record(BaseModel):
    """Frozen data. Unknown fields are skipped, so a later release may add optional ones."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)
