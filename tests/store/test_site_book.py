"""The stored book, as files of sites and rules come in any order."""

from itertools import permutations

import pytest

from senjo.decoding import limits
from senjo.store.scope import LIVE, Scope
from senjo.store.sites.stored_book import read_book
from senjo.times import MINUTE
from support.scenes import T
from support.site_books import box, feature, geojson, rules_csv


def file(name, content, minute=0):
    return name, content if isinstance(content, bytes) else content.encode(), T + minute * MINUTE


def rules(name, *thresholds, minute=0):
    return file(name, rules_csv(*(f"{site},4,止,rain_1h >= {mm} mm" for site, mm in thresholds)), minute)


def thresholds(flow):
    book = read_book(flow.work, LIVE)
    return {name: [rule.when[0].threshold for rule in book.rules_of(name)] for name in book.sites}


PLACES = file("places.geojson", geojson(feature("A"), feature("B")))
OWN_GAUGE = file("own.csv", "name,gauges\nC,谷\n")
READINGS = file("readings.csv", f"gauge,time,rain_1h_mm\n谷,{T.isoformat()},0\n")


@pytest.mark.parametrize("files", list(permutations([OWN_GAUGE, READINGS, rules("rules.csv", ("C", 30))])))
def test_a_site_is_judged_once_its_place_its_rule_and_its_gauge_have_come_in_any_order(flow, files):
    flow.store(*files[:2])
    book = read_book(flow.work, LIVE)
    assert book.waiting
    assert not book.judged_sites
    flow.store(files[2])
    assert thresholds(flow) == {"C": [30]}
    assert not read_book(flow.work, LIVE).waiting


def test_a_later_file_replaces_the_names_that_it_gives_and_a_repeat_undoes_nothing(flow):
    first = [("A", 10), ("A", 11), ("B", 20)]
    flow.store(PLACES, rules("a.csv", *first), rules("b.csv", ("Ａ", 30), minute=1), rules("a.csv", *first, minute=2))
    assert thresholds(flow) == {"A": [30], "B": [20]}


def test_a_new_version_of_a_file_replaces_it_whole_and_says_what_it_dropped(flow):
    flow.store(PLACES, rules("a.csv", ("A", 10), ("B", 20)))
    [result] = flow.upload(*rules("a.csv", ("A", 30), minute=1))
    assert thresholds(flow) == {"A": [30], "B": []}
    assert "It has nothing for B, which that had" in result.remarks[0].text


def test_a_rule_that_its_site_cannot_serve_gets_a_remark(flow):
    flow.store(PLACES)
    [result] = flow.upload(*file("rules.csv", rules_csv("A,4,止,wind >= 25 m/s")))
    assert [remark.text for remark in result.remarks] == [
        "A has a rule on gauges, which waits for the site to list some."
    ]


def test_a_drills_sites_stay_out_of_the_live_book(flow):
    flow.store(file("drill/x/places.geojson", PLACES[1]))
    assert list(read_book(flow.work, Scope(name="drill/x")).sites) == ["A", "B"]
    assert not read_book(flow.work, LIVE).sites


@pytest.mark.parametrize(
    ("limit", "second", "cause"),
    [
        ("SITES", feature("C"), "that makes 3, which is over the limit of 2 sites"),
        ("SITE_CELLS", feature("C", "Polygon", [box(135.001, 35.001, 135.02, 35.002)]), "over the limit of 2 cells"),
        ("SITE_GAUGES", feature("C", group="A"), "A is the name of both a site and a group"),
    ],
)
def test_a_file_that_is_good_alone_is_refused_if_the_whole_book_cannot_take_it(flow, monkeypatch, limit, second, cause):
    monkeypatch.setattr(limits, limit, 2)
    flow.store(PLACES)
    stored = flow.work.list("tables/")
    flow.upload(*file("more.geojson", geojson(second), 1))
    assert cause in flow.rejections()[0]["cause"]
    assert flow.work.list("tables/") == stored


def test_a_replaced_site_counts_only_once_towards_the_limit(flow, monkeypatch):
    monkeypatch.setattr(limits, "SITES", 2)
    flow.store(PLACES, file("moved.csv", "name,gauges\nA,44132\n", 1))
    assert read_book(flow.work, LIVE).sites["A"].gauges == ("44132",)


@pytest.mark.parametrize("overtaken_at", ["register.json", "book.json"])
def test_two_files_that_come_at_once_are_both_in_the_book(flow, monkeypatch, overtaken_at):
    objects = type(flow.work.objects)
    put = objects.put
    rivals = [rules("rules.csv", ("A", 10))]

    def put_after_a_rival(self, key, *arguments, **options):
        if key.endswith(overtaken_at) and rivals:
            flow.store(rivals.pop())
        return put(self, key, *arguments, **options)

    monkeypatch.setattr(objects, "put", put_after_a_rival)
    flow.store(PLACES)
    assert thresholds(flow) == {"A": [10], "B": []}
