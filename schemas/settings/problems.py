"""Validation that says which setting is wrong and what would be right."""

from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from schemas.errors import SettingsError

Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], given: Mapping[str, Any], table: str = "") -> Model:
    """`table` is where the values stand in `runoff.toml`, such as `options.mack`."""
    if not given and not model.model_fields:
        return model.model_construct()
    try:
        return model.model_validate(given)
    except ValidationError as error:
        problems = [_problem(model, table, each) for each in error.errors()]
        raise SettingsError("\n".join(dict.fromkeys(problems))) from None


def _problem(model: type[BaseModel], table: str, error: Mapping[str, Any]) -> str:
    # pydantic adds the names of a union's members to the path; they mean nothing to a user.
    path = [str(part) for part in error["loc"] if "[" not in str(part)]
    key = ".".join([table, *path] if table else path)
    if error["type"] == "extra_forbidden":
        valid = _keys(model, path[:-1])
        close = get_close_matches(path[-1], valid, n=1)
        hint = f" Did you mean '{close[0]}'?" if close else ""
        return f"Unknown setting '{key}'.{hint} Valid keys there: {', '.join(valid) or 'none'}."
    message = error["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    if error["type"] == "missing":
        return f"Setting '{key}' is required."
    if not key:
        return message
    # Under a PostgreSQL table the value may hold a password, so it is never repeated.
    if isinstance(error["input"], Mapping) or "postgres" in path:
        return f"In [{key}]: {message.rstrip('.')}."
    return f"Setting '{key}' is {error['input']!r}: {message.rstrip('.')}."


def _keys(model: type[BaseModel], path: Sequence[str]) -> list[str]:
    for part in path:
        if part in model.model_fields:
            model = next(sections_in(model.model_fields[part].annotation), model)
    return [field.alias or name for name, field in model.model_fields.items()]


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The tables that a field's type holds, however deep in lists, dicts and unions."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)
