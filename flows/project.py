"""Opening a project's folder, and creating it with defaults where it is missing."""

from collections.abc import Iterable
from pathlib import Path

from schemas.errors import SettingsError
from schemas.project import Project
from schemas.settings.read import read_settings
from schemas.settings.template import settings_template, toml_value

SETTINGS_FILE = "runoff.toml"


def open_project(
    folder: Path | str,
    config: Path | str | None = None,
    overrides: Iterable[str] = (),
    create: bool = True,
) -> Project:
    """`config` and `overrides` go on top of the folder's own settings, for this use only."""
    folder = Path(folder).expanduser()
    own = folder / SETTINGS_FILE
    files = [own] * own.exists() + ([Path(config)] if config else [])
    project = Project(folder, read_settings(files, overrides))
    if create and not own.exists():
        write_settings(folder, settings_template())
    return project


def write_settings(folder: Path, text: str) -> Path:
    path = folder / SETTINGS_FILE
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise SettingsError(
            f"Cannot write {path}: {error.strerror}. Name another folder with --project."
        ) from None
    return path


def init_project(folder: Path, sample: Path | None) -> list[str]:
    """Write the commented settings, and say what was guessed. A user's own are never replaced."""
    from transforms.intake import guess_columns

    own = folder / SETTINGS_FILE
    settings = open_project(folder, create=False).settings
    columns, layout, unmatched = guess_columns(sample, settings.input) if sample else ({}, None, [])
    lines = [f"  {ours} = {toml_value(theirs)}" for ours, theirs in columns.items()]
    if own.exists() and settings.model_fields_set:
        guessed = "\nThe columns guessed are:\n" + "\n".join(lines) if lines else ""
        raise SettingsError(f"{own} has settings already. Edit it, or move it away first.{guessed}")
    write_settings(folder, settings_template(layout, columns))
    if unmatched:
        lines.append(f"Not used: {', '.join(unmatched)}. Map any you need under [input.columns].")
    return [f"Wrote {own}.", *lines, f"Next: runoff refresh {sample or 'FILE'}"]
