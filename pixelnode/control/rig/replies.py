"""What another node says, as short printable text."""

from typing import Annotated, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, FailFast

from pixelnode.core.text import printable

LONGEST_TEXT = 400


def bounded(text: str) -> str:
    return printable(text if len(text) <= LONGEST_TEXT else f"{text[: LONGEST_TEXT - 3]}...")


T = TypeVar("T")

Said = Annotated[str, AfterValidator(bounded)]
# It stops at the first bad item: an error for each would take hundreds of times the reply's size.
Listed = Annotated[tuple[T, ...], FailFast()]


class Reply(BaseModel):
    """The JSON of an answer. Fields that a later release adds are ignored."""

    model_config = ConfigDict(frozen=True, defer_build=True)


class ReportedProblem(Reply):
    line: int | None = None
    key: Said = ""
    cause: Said
    fix: Said = ""

    @property
    def placed(self) -> str:
        return ": ".join(filter(None, (f"line {self.line}" if self.line else "", self.key, self.cause)))
