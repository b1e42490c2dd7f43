"""Which rules each site gets, and what waits."""

from senjo.sites.book import Book, Lack, Waiting, make_book
from senjo.sites.elements import Source
from support.site_books import book_of, rows_of, rules_csv, site_on

HEAVY = "rain_1h >= 40 mm"


def test_a_site_has_its_own_rows_and_its_groups_however_wide_their_letters():
    rules = rules_csv(f"線１,4,止,{HEAVY}", "Ａ,3,徐行,rain_1h >= 20 mm", f"A,4,同じ,{HEAVY}")
    book = book_of(rules, site_on("A", [1], group="線1"), site_on("B", [2], group="線１"))
    assert [rule.label for rule in book.rules_of("A")] == ["徐行", "同じ"]
    assert [rule.label for rule in book.rules_of("B")] == ["止"]
    assert book.groups == {"線1": ("A", "B")}


def test_windows_and_macos_spell_a_section_alike():
    book = book_of(rules_csv(f"東\N{WAVE DASH}西,4,止,{HEAVY}"), site_on("東\N{FULLWIDTH TILDE}西", [1]))
    assert not book.waiting


def test_a_rule_takes_the_sites_gauges_unless_its_source_or_its_elements_say_otherwise():
    rules = rules_csv(f"G,2,a,{HEAVY}", f"G,3,b,{HEAVY},,,grid", f"G,4,c,{HEAVY} and soil_index >= 200")
    book = book_of(rules, site_on("A", [5], ["44132", "own"], "G"), site_on("B", [3, 5], group="G"), site_on("C", [9]))
    assert [rule.source for rule in book.rules_of("A")] == [Source.GAUGE, Source.GRID, Source.GRID]
    assert {rule.source for rule in book.rules_of("B")} == {Source.GRID}
    assert (book.cells, book.gauges) == ((3, 5), ("44132", "own"))


def test_what_lacks_another_file_waits_and_the_rest_is_judged():
    sites = [
        site_on("bare", [1]),
        site_on("half", gauges=["come", "late"]),
        site_on("late", gauges=["late"]),
        site_on("no gauges", [1]),
        site_on("no shape", gauges=["44132"]),
    ]
    rows = [f"{name},4,止,{HEAVY}" for name in ("absent", "half", "late", "no gauges")]
    rules = rules_csv(*rows, "no gauges,3,風,wind >= 20 m/s", "no shape,4,止,soil_index >= 200")
    book = make_book(sites, rows_of(rules), gauges_come={"come"})
    assert book.waiting == (
        Waiting(name="absent", lacks=Lack.SITE),
        Waiting(name="bare", lacks=Lack.RULES),
        Waiting(name="half", lacks=Lack.READINGS, gauges=["late"]),
        Waiting(name="late", lacks=Lack.READINGS, gauges=["late"]),
        Waiting(name="no gauges", lacks=Lack.GAUGES),
        Waiting(name="no shape", lacks=Lack.SHAPE),
    )
    assert {site.name: len(book.rules_of(site.name)) for site in book.judged_sites} == {"half": 1, "no gauges": 1}


def test_the_digest_follows_the_content_and_a_book_survives_storage():
    rules = rules_csv(f"A,4,止,{HEAVY}")
    book = book_of(rules, site_on("A", [1]), site_on("B", [2]))
    assert book_of(rules, site_on("B", [2]), site_on("A", [1])).digest == book.digest
    assert book_of(rules, site_on("A", [3]), site_on("B", [2])).digest != book.digest
    assert Book.model_validate_json(book.model_dump_json()) == book
    assert make_book([], []) == Book()
