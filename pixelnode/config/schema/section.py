"""The base of every mapping in the schema."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Frozen, and refuses unknown keys. Its validator is built on first use, for a quick start."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
