"""Reading `runoff.toml`, a what-if file and `key=value` overrides into one set of settings."""

import codecs
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from schemas.errors import SettingsError
from schemas.settings import Settings
from schemas.settings.problems import validate


def read_settings(files: Iterable[Path] = (), overrides: Iterable[str] = ()) -> Settings:
    """Each file goes on top of those before it, and the overrides on top of all."""
    files = list(files)
    given: dict[str, Any] = {}
    for layer in [*map(_read_file, files), *map(_read_override, overrides)]:
        given = merged(given, layer)
    return validate(Settings, given)


def merged(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """Tables merge key by key. Anything else, a list too, is replaced whole."""
    result = dict(below)
    for key, value in above.items():
        both_tables = isinstance(value, Mapping) and isinstance(result.get(key), Mapping)
        result[key] = merged(result[key], value) if both_tables else value
    return result


def _read_file(path: Path) -> dict[str, Any]:
    try:
        raw = path.read_bytes()
        is_utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(raw.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise SettingsError(f"Cannot read the settings in {path}: {error.strerror}.") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise SettingsError(f"{path}, line {line}: not UTF-8 text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise SettingsError(
            f"{path} is not valid TOML: {error}. Text goes in quotes, decimals take a point, and "
            "each [table] appears once."
        ) from None


def _read_override(text: str) -> dict[str, Any]:
    """A line of TOML, where a plain word may go without its quotes."""
    key, equals, value = text.partition("=")
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        pass
    parts = [part.strip().strip("\"'") for part in key.split(".")]
    if not equals or not all(parts):
        raise SettingsError(f"--set takes key=value, as in triangles.origin=quarter; got '{text}'.")
    nested = _value(value.strip())
    for part in reversed(parts):
        nested = {part: nested}
    return nested


def _value(text: str) -> Any:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        if text.startswith("[") and text.endswith("]"):
            return [_value(item.strip()) for item in text[1:-1].split(",")]
        return text
