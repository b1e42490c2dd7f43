"""What a flow's bulletins have done to an area, for the tests of corrected files."""

from support.scenes import FUKUOKA

NAMED = "named"
RETRACTED = "retracted"


def story(flow, kind="rainband_occurrence", area=FUKUOKA):
    """List what each bulletin that lists an area did to it."""
    listing = [each for each in flow.told(kind=kind) if area in [listed["code"] for listed in each["areas"]]]
    return [RETRACTED if each["withdrawal"] else NAMED for each in listing]
