import re
import tomllib

import pytest

from schemas.errors import SettingsError
from schemas.settings import Settings
from schemas.settings.read import read_settings
from schemas.settings.template import settings_template


def test_overrides_go_on_top_of_files(tmp_path):
    (tmp_path / "a.toml").write_text('[triangles]\norigin = "half"\nyear_end = 6', "utf-8-sig")
    (tmp_path / "b.toml").write_text("triangles.year_end = 3", "utf-16")
    overrides = ["triangles.origin=quarter", "reserving.methods=[mack, mag]", "reserving.seed=7"]
    settings = read_settings([tmp_path / "a.toml", tmp_path / "b.toml"], overrides)
    assert (settings.triangles.origin, settings.triangles.year_end) == ("quarter", 3)
    assert (settings.reserving.methods, settings.reserving.seed) == (["mack", "mag"], 7)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("triangles.orign=year", "Did you mean 'origin'.*development, year_end"),
        ("triangle.origin=year", "Did you mean 'triangles'"),
        ("triangles.origin=week", "'year', 'half', 'quarter' or 'month'"),
        ("triangles={origin='month', development='year'}", "or finer"),
        ("triangles", "key=value"),
    ],
)
def test_a_wrong_setting_names_the_valid_ones(override, message):
    with pytest.raises(SettingsError, match=message):
        read_settings(overrides=[override])


def test_broken_toml_names_its_file_and_line(tmp_path):
    (tmp_path / "runoff.toml").write_text("[triangles]\norigin = year\n")
    with pytest.raises(SettingsError, match=r"runoff\.toml.*line 2"):
        read_settings([tmp_path / "runoff.toml"])


def test_a_password_is_not_repeated():
    with pytest.raises(SettingsError) as refused:
        read_settings(overrides=["input.postgres=postgresql://me:s3cret@localhost/db"])
    assert "s3cret" not in str(refused.value)


def test_the_template_shows_the_real_defaults():
    header = 'Nº "claim"\\'
    assert tomllib.loads(settings_template("typed", {"claim_id": header})) == {
        "input": {"layout": "typed", "columns": {"claim_id": header}}
    }
    lines = re.findall(r"^# (\[\w+\]|\w+ = (?!\.\.\.).*)$", settings_template(), re.MULTILINE)
    uncommented = Settings.model_validate(tomllib.loads("\n".join(lines)))
    assert len(lines) > 20 and uncommented.model_dump() == Settings().model_dump()
