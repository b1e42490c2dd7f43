import re

import pytest

from senjo.errors import BadInputError
from senjo.settings import Settings, flatten
from senjo_cli.options import load_settings
from support.repository import ROOT


def test_the_defaults_are_jmas():
    rules = Settings().rainband
    assert (rules.rain_mm, rules.area_km2, rules.axis_ratio) == (100, 500, 2.5)
    assert (rules.forecast_peak_mm, rules.occurrence_peak_mm, rules.soil_ratio) == (145, 150, 0.8)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16"])
def test_set_overrides_the_config_file(tmp_path, encoding):
    config = tmp_path / "senjo.toml"
    config.write_text('publisher = "○○鉄道"\n[rainband]\nrain_mm = 80\narea_km2 = 400\n', encoding)
    settings = load_settings(config, ["rainband.rain_mm=55"])
    assert (settings.publisher, settings.rainband.rain_mm, settings.rainband.area_km2) == ("○○鉄道", 55, 400)


def test_a_stack_gets_the_same_settings():
    values = {"publisher": "A;B=100% '鉄道'", "rainband.require_risk": False, "office_codes.290000": "ABCD"}
    values["watchdog.expected"] = ["rain", "soil"]
    settings = Settings.from_values(values)
    assert Settings.from_line(settings.to_line()) == settings != Settings.from_line("")
    assert Settings.from_line("publisher=鉄道 ; rainband.rain_mm=90;").publisher == "鉄道"


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("rainband.rain_m=5", "Did you mean rainband.rain_mm?"),
        ("axis_ratio=3", "Did you mean rainband.axis_ratio?"),
        ("rainband=3", "there is no setting 'rainband'"),
        ("rainband.rain_mm", "is not KEY=VALUE"),
        ("rainband.rain_mm=lots", "setting rainband.rain_mm can't be 'lots'"),
        ("rainband.rain_mm=nan", "finite"),
        ("rainband.rain_mm=0", "greater than 0"),
        ("rainband.soil_ratio=80", "The default is 0.8"),
        ("rainband.require_risk=maybe", "boolean"),
        ("publisher=a\nb", "one line"),
        ("office_codes.=ABCD", "there is no setting"),
        ("watchdog.expected=rain,snow", "setting watchdog.expected can't be 'snow'"),
        ("publisher=", "at least 1 character"),
        ("office_codes.123456=ABCD", "123456 is not the code of a forecast region"),
    ],
)
def test_a_wrong_setting_names_the_key_and_the_way_out(assignment, message):
    with pytest.raises(BadInputError, match=re.escape(message)):
        load_settings(None, [assignment])


@pytest.mark.parametrize(
    "url", ["senjo.example.jp", "javascript:alert(1)", "https://a.jp/#wall", "https://a.jp/a b", "https://u:hush@a.jp/"]
)
def test_a_page_url_that_would_make_no_link_is_refused_and_not_repeated(url):
    with pytest.raises(BadInputError, match="page_url is refused") as refusal:
        Settings.from_values({"page_url": url})
    assert f"{url}'" not in str(refusal.value)
    assert "hush" not in str(refusal.value)


def test_a_page_url_survives_the_stacks_line():
    settings = load_settings(None, ["page_url=https://a.jp/latest.html?a=1;b=%E7%A6%8F"])
    assert Settings.from_line(settings.to_line()).page_url == "https://a.jp/latest.html?a=1;b=%E7%A6%8F"


def test_the_docs_give_every_setting_and_its_default():
    _, table = (ROOT / "docs/command.md").read_text("utf-8").split("\n## Settings\n")
    documented = dict(re.findall(r"^\| `([\w.]+)` \| `?([^|`]+?)`? \|", table, re.MULTILINE))
    assert documented.keys() == dict(flatten(Settings().to_json())).keys()
    assert Settings.from_values({key: value.strip('"') for key, value in documented.items()}) == Settings()


@pytest.mark.parametrize(
    ("assignments", "follows_feed"),
    [(["rainband.rain_mm=90"], True), (["rainband.require_risk=true"], False), (["rainband.require_risk=no"], False)],
)
def test_a_stack_with_open_data_knows_whether_the_user_chose_criterion_4(assignments, follows_feed):
    line = load_settings(None, assignments).with_open_data().to_line()
    assert Settings.from_line(line).with_open_data().risk_follows_feed == follows_feed
