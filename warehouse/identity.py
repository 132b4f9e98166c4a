"""Which project this is, so that it never replaces what another has put on a shared server."""

import uuid
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

ID_FILE = "project-id.txt"
COPY_FILE = "copied-from.txt"


@dataclass(frozen=True)
class Identity:
    id: str | None  # unknown for a folder on another machine, and for what the first release left
    folder: str

    def succeeds(self, owner: "Identity") -> bool:
        """A folder that was moved is the same project. A copy beside its original is another.

        The copy keeps a note of that, as it would pass for the original once that has moved.
        """
        if self.id is None or owner.id is None:
            return self.folder == owner.folder
        if self.id != owner.id or self.folder == owner.folder:
            return self.id == owner.id
        note = Path(self.folder) / COPY_FILE
        if _read(Path(owner.folder) / ID_FILE) == self.id:
            note.write_text(f"{owner.folder}\n", encoding="utf-8")
            return False
        return _read(note) != owner.folder


def identity_of(folder: Path) -> Identity:
    """The id is made when it is first needed. It outlasts a rebuilt or restored warehouse."""
    if not folder.is_dir():
        return Identity(None, str(folder))
    if not _read(folder / ID_FILE):
        (folder / ID_FILE).write_text(f"{uuid.uuid4()}\n", encoding="utf-8")
    return Identity(_read(folder / ID_FILE), str(folder.resolve()))


def _read(path: Path) -> str | None:
    with suppress(OSError):
        return path.read_text(encoding="utf-8-sig", errors="replace").strip() or None
    return None
