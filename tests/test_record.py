"""A record is built on its first use, wherever that is."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

from pydantic._internal import _typing_extra

from senjo.record import Record


def test_building_a_record_never_reads_its_callers_local_names(monkeypatch):
    class Reading(Record):
        mm: float

    searches = []
    monkeypatch.setattr(_typing_extra, "parent_frame_namespace", lambda **options: searches.append(options))
    assert Reading(mm="1.5").mm == 1.5
    assert searches == []


def test_threads_that_use_a_new_record_at_once_all_get_their_values():
    class Reading(Record):
        mm: float

    together = Barrier(8)

    def read(number):
        together.wait()
        return Reading(mm=str(number)).to_json()

    with ThreadPoolExecutor(8) as threads:
        assert list(threads.map(read, range(8))) == [{"mm": number} for number in range(8)]
