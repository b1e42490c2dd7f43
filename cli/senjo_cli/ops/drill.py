"""`senjo drill`: a test storm through the live stack, to those who asked for drills."""

import uuid
from collections.abc import Iterator, Sequence
from datetime import timedelta

from senjo.bulletins.rainband_wording import RAINBAND_WORDING
from senjo.grid.areas import built_in_areas
from senjo.grid.hierarchy import subdivisions_of
from senjo.grid.seas import is_sea
from senjo.grid.spellings import area_with_code
from senjo.rainband.evidence import RainbandKind
from senjo.store.scope import Scope
from senjo.times import MINUTE, floor_to_cycle, second_stamp
from senjo_cli.ops.installation import Installation
from senjo_cli.ops.subscriptions import Subscription
from senjo_cli.synthetic.band_storm import BandStorm

_FUKUOKA = "400010"
_PATIENCE = timedelta(seconds=120)
_POLL = timedelta(seconds=1)


class DrillFailedError(RuntimeError):
    """The stack did not send what the storm called for."""


def followed_subdivisions(subscribers: Sequence[Subscription]) -> list[str]:
    """Choose one subdivision for each subscriber who filters on areas of land, so that a drill reaches them all.

    It is the first subdivision of the first area in the filter. If nobody has such a filter, it is 福岡地方.
    """
    subdivisions = set()
    for subscriber in subscribers:
        codes = subscriber.filter.get("areas")
        area = area_with_code(str(codes[0])) if codes else None
        if area and not is_sea(area.code):
            subdivisions.add(subdivisions_of(area)[0])
    return sorted(subdivisions) or [_FUKUOKA]


def run_drill(stack: Installation, subdivisions: Sequence[str]) -> Iterator[str]:
    """Send a storm over these subdivisions, and yield a line as each of its bulletins is sent.

    Each drill has its own id, so the last one's quiet period doesn't bind it.
    """
    now = stack.world.clock.now()
    scope = Scope(name=f"drill/{second_stamp(now)}-{uuid.uuid4().hex[:4]}")
    # Far enough back that it is not in the future for the stack, if this machine's clock is a little fast.
    base_time = floor_to_cycle(now - 5 * MINUTE)
    rules = stack.world.settings.rainband
    highest_threshold_mm = max(rules.rain_mm, rules.forecast_peak_mm, rules.occurrence_peak_mm)
    # Three hours of this rain make 120 % of that, which is enough for a forecast. Two make only 80 %, so the
    # approaching storm is not yet an occurrence.
    mm_an_hour = 0.4 * highest_threshold_mm
    storm = BandStorm.over(subdivisions, base_time, is_test=True, mm_an_hour=mm_an_hour)
    regions = {built_in_areas().region_of(code) for code in subdivisions}
    inputs = stack.world.inputs

    yield f"Sending {scope.name} over {', '.join(map(built_in_areas().full_name, subdivisions))}"
    for kind, files in ((RainbandKind.FORECAST, storm.approaching()), (RainbandKind.OCCURRENCE, storm.arrived())):
        bulletin_name = RAINBAND_WORDING[kind].name
        start = stack.world.clock.now()
        for name, data in files:
            inputs.put(f"{scope.name}/{name}", data)
        stack.judge_drill(scope)
        while not _has_been_sent(stack, scope, bulletin_name, regions):
            if stack.world.clock.now() - start > _PATIENCE:
                raise DrillFailedError(
                    f"No {bulletin_name} was sent within {_PATIENCE.seconds} s. Run `senjo status`, "
                    f"and read {scope.output_folder} in the output bucket. The storm is about 600 km² in size."
                )
            stack.world.clock.sleep(_POLL)
        yield f"{bulletin_name} was sent after {(stack.world.clock.now() - start).total_seconds():.0f} s"


def _has_been_sent(stack: Installation, scope: Scope, bulletin_name: str, regions: set[str]) -> bool:
    """Say whether the drill's bulletin of this name, such as 線状降水帯発生, has gone out in all these regions.

    It has when each region's e-mail is in the output bucket, and none of the drill's messages is still in the outbox.
    """
    outputs = stack.world.outputs
    folder = f"{scope.output_folder}bulletins/"
    keys = [entry.key for entry in outputs.list(folder)]
    for region in regions:
        emails = [outputs.get(key).decode() for key in keys if key.endswith(f"_{region}.txt")]
        subjects = [email.splitlines()[0] for email in emails]
        if not any(bulletin_name in subject for subject in subjects):
            return False
    waiting = [key for unsent in stack.world.outbox.backlog().unsent for key in unsent.message.files]
    return not any(key.startswith(folder) for key in waiting)
