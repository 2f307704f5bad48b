"""The kinds of value that a study key can hold."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)
from pydantic_core import PydanticCustomError

from goldless.study.expression import Expression, constant, parse
from goldless.study.values import number_label
from goldless.support.errors import StudyError, quoted, suggest


def problem(message: str) -> PydanticCustomError:
    return PydanticCustomError("study", "{message}", {"message": message})


class Section(BaseModel):
    """A table of the study file."""

    model_config = ConfigDict(frozen=True, extra="forbid", use_attribute_docstrings=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key not in cls.model_fields:
                raise problem(f"{quoted(key)} is not a key here. {suggest(str(key), cls.model_fields)}")
        return table

    def states_key(self, key: str) -> bool:
        return key in self.model_fields_set

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        """Fits are remembered by this. Leaving a key out can mean something other than its nominal default."""
        return ((key, value) for key, value in super().__repr_args__() if self.states_key(str(key)))


def _expression(allow_truth: bool) -> Callable[[Any], Expression]:
    def read(value: Any) -> Expression:
        try:
            if isinstance(value, str):
                return parse(value)
            if isinstance(value, int | float) and (allow_truth or not isinstance(value, bool)):
                return constant(value if isinstance(value, int) else float(value))
        except StudyError as error:
            raise problem(error.problem) from None
        raise problem("this must be a number, or an expression in quotes.")

    return read


def _label(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).upper()
    return number_label(value) if isinstance(value, float) else str(value) if isinstance(value, int) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


_SCALAR = {"type": ["string", "number", "boolean"]}
Quantity = Annotated[Expression, PlainValidator(_expression(False)), WithJsonSchema({"type": ["number", "string"]})]
Formula = Annotated[Expression, PlainValidator(_expression(True)), WithJsonSchema(_SCALAR)]
Label = Annotated[str, BeforeValidator(_label), WithJsonSchema(_SCALAR)]
Labels = Annotated[
    tuple[Label, ...],
    BeforeValidator(_as_list),
    WithJsonSchema({"anyOf": [_SCALAR, {"type": "array", "items": _SCALAR}]}),
]


class WithLabel(Section):
    expression: Formula
    label: str = ""
    """The words for it in a report."""


def _labelled(value: Any) -> Expression:
    if not isinstance(value, dict):
        return _expression(True)(value)
    if value.keys() != {"expression", "label"} or not isinstance(value["label"], str):
        raise problem('write an expression in quotes, or { expression = "a or b", label = "Either test" }.')
    return replace(_expression(True)(value["expression"]), label=value["label"])


Labelled = Annotated[Expression, PlainValidator(_labelled, json_schema_input_type=Formula | WithLabel)]


class PriorCase(Section):
    where: Formula | None = None
    """The groups that take this prior. Left out, all that remain."""
    prior: Quantity


def _as_cases(value: Any) -> Any:
    if isinstance(value, list | tuple):
        if not value or not all(isinstance(case, dict) for case in value):
            raise problem('write a number, a distribution such as "beta(9, 1)", or a list of {where, prior} tables.')
        return value
    return [value if isinstance(value, dict) else {"prior": value}]


Prior = Annotated[
    tuple[PriorCase, ...], BeforeValidator(_as_cases, json_schema_input_type=float | str | list[PriorCase])
]


def _tie_or_prior(value: Any, as_prior: Callable[[Any], Any]) -> Any:
    return value if isinstance(value, str) and "|" in value else as_prior(value)


if TYPE_CHECKING:
    PriorOrTie = Prior | str
else:
    PriorOrTie = Annotated[Prior, WrapValidator(_tie_or_prior)]


def prior_of(text: str) -> tuple[PriorCase, ...]:
    return (PriorCase.model_construct(where=None, prior=parse(text)),)


def expressions_in(part: object) -> Iterator[Expression]:
    """Every expression anywhere in some part of a study."""
    if isinstance(part, Expression):
        yield part
    elif isinstance(part, Section):
        yield from expressions_in([getattr(part, key) for key in type(part).model_fields])
    elif isinstance(part, dict | list | tuple):
        for item in part.values() if isinstance(part, dict) else part:
            yield from expressions_in(item)


ZERO, ONE = constant(0), constant(1)


def default(value: Any) -> Any:
    """A default that is a parsed object, and so has no place in the JSON Schema."""
    return Field(default_factory=lambda: value)
