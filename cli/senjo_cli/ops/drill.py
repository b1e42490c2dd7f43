"""`senjo drill`: a test storm through the live stack, to those who asked for drills."""

import uuid
from collections.abc import Iterator, Sequence
from datetime import timedelta

from senjo.bulletins.rainband_wording import RAINBAND_WORDING
from senjo.grid.area_names import area_with_code, subdivisions_of
from senjo.grid.areas import built_in_areas
from senjo.grid.seas import is_sea
from senjo.rainband.evidence import RainbandKind
from senjo.store.scope import Scope
from senjo.times import MINUTE, floor_to_cycle, second_stamp
from senjo_cli.ops.deployment import Deployment
from senjo_cli.ops.subscriptions import Subscription
from senjo_cli.synthetic.band_storm import BandStorm

_FUKUOKA = "400010"
_PATIENCE, _POLL = timedelta(seconds=120), timedelta(seconds=1)


class DrillFailedError(RuntimeError):
    """The stack did not send what the storm called for."""


def followed_subdivisions(subscribers: Sequence[Subscription]) -> list[str]:
    """One area for each subscriber with a filter, so that a drill reaches them all."""
    areas = (area_with_code(str(each.filter["areas"][0])) for each in subscribers if each.filter.get("areas"))
    return sorted({subdivisions_of(area)[0] for area in areas if area and not is_sea(area.code)}) or [_FUKUOKA]


def run_drill(stack: Deployment, subdivisions: Sequence[str]) -> Iterator[str]:
    """Yields progress. Each drill has its own id, so the last one's quiet period doesn't bind it."""
    now = stack.clock.now()
    scope = Scope(name=f"drill/{second_stamp(now)}-{uuid.uuid4().hex[:4]}")
    # Far enough back that it is not in the future for the stack, if this machine's clock is a little fast.
    base_time = floor_to_cycle(now - 5 * MINUTE)
    rules = stack.settings.rainband
    # Enough by the third hour, and not yet at the lead that would make it an occurrence.
    mm_an_hour = 0.4 * max(rules.rain_mm, rules.forecast_peak_mm, rules.occurrence_peak_mm)
    storm = BandStorm.over(subdivisions, base_time, is_test=True, mm_an_hour=mm_an_hour)
    inputs, outputs, outbox = stack.bucket("InputBucket"), stack.bucket("OutputBucket"), stack.world.outbox
    regions, status = (
        {built_in_areas().region_of(code) for code in subdivisions},
        scope.edition(stack.settings).id_prefix,
    )

    def has_been_sent(kind: RainbandKind) -> bool:
        keys = [entry.key for entry in outputs.list(f"{scope.output_folder}bulletins/") if entry.key.endswith(".txt")]
        written = {
            key[-10:-4] for key in keys if RAINBAND_WORDING[kind].name in outputs.get(key).decode().partition("\n")[0]
        }
        is_waiting = any(each.message.id.startswith(status) for each in outbox.backlog().unsent)
        return written >= regions and not is_waiting

    yield f"Sending {scope.name} over {', '.join(map(built_in_areas().full_name, subdivisions))}"
    for kind, files in ((RainbandKind.FORECAST, storm.approaching()), (RainbandKind.OCCURRENCE, storm.arrived())):
        start = stack.clock.now()
        for name, data in files:
            inputs.put(f"{scope.name}/{name}", data)
        while not has_been_sent(kind):
            if stack.clock.now() - start > _PATIENCE:
                raise DrillFailedError(
                    f"No {RAINBAND_WORDING[kind].name} was sent within {_PATIENCE.seconds} s. Run `senjo status`, "
                    f"and read {scope.output_folder} in the output bucket. The storm is about 600 km² in size."
                )
            stack.clock.sleep(_POLL)
        yield f"{RAINBAND_WORDING[kind].name} was sent after {(stack.clock.now() - start).total_seconds():.0f} s"
