"""Weather tables and typhoon telegrams, and a quick way to ingest and assess them without the stack."""

from datetime import datetime

from senjo.flow.assess import assess
from senjo.flow.ingest import Upload, ingest
from senjo.hazards.kinds import KINDS
from senjo.jobs.assessed import Assessed
from senjo.jobs.events import Cycle
from senjo.store.scope import Scope
from senjo.times import HOUR, JST
from support.flow import Flow

NOON = datetime(2026, 8, 1, 12, tzinfo=JST)
IWAKI, FUKUSHIMA_CITY = "0720400", "0720100"


def table(*rows, area=IWAKI, terrain="", start=NOON, name="weather.csv"):
    """Each row is the hours from the start, and its values by column."""
    columns = list(
        dict.fromkeys(column for _, values in rows for column in values if column not in ("area", "terrain"))
    )
    lines = [",".join(["time", "area", "terrain", *columns])]
    for hours, values in rows:
        keys = (start + hours * HOUR).isoformat(), values.get("area", area), values.get("terrain", terrain)
        lines.append(",".join([*keys, *(str(values.get(column, "")) for column in columns)]))
    return name, "\n".join(lines).encode(), start


def hourly(hours, **values):
    return [(hour, values) for hour in hours]


def ingested(*files, settings=None):
    """Return a flow that has stored these files, and judged nothing."""
    flow = Flow(settings)
    for name, data, moment in files:
        flow.inputs.put(name, data)
        ingest(Upload(key=name, uploaded_at=moment), flow.at(moment))
    assert [note["cause"] for note in flow.rejections()] == []
    return flow


def assessed(*files, now=NOON, job="weather", settings=None):
    return assessed_in(ingested(*files, settings=settings), now, job)


def assessed_in(flow, now, job="weather"):
    found = assess(Cycle(scope=Scope(), base_time=now, job=job), flow.at(now))
    return Assessed.unpack(found.report, flow.work).warnings


def met(*files, **options):
    """The names of the kinds that are met anywhere."""
    findings = (finding for each in assessed(*files, **options).values() for finding in each.areas.values())
    return {KINDS[finding.kind].name for finding in findings if finding.kind}


def telegram(*points, issued=NOON, event="TC2699", status="通常", info="発表"):
    """Each point is its hours from the issue, latitude, longitude, radius in km, hPa and m/s."""
    infos = "".join(
        f"<MeteorologicalInfo><DateTime>{(issued + hours * HOUR).isoformat()}</DateTime><CenterPart><ProbabilityCircle>"
        f'<BasePoint type="中心位置（度）">{lat:+}{lon:+}/</BasePoint>'
        f'<Radius unit="km">{km}</Radius></ProbabilityCircle>'
        f'<Pressure>{hpa}</Pressure></CenterPart><WindPart><WindSpeed type="最大風速" unit="m/s">{ms}</WindSpeed>'
        "</WindPart></MeteorologicalInfo>"
        for hours, lat, lon, km, hpa, ms in points
    )
    xml = (
        f'<Report xmlns="http://xml.kishou.go.jp/jmaxml1/"><Control>'
        f"<Title>台風解析・予報情報</Title>"
        f"<Status>{status}</Status></Control>"
        f"<Head><ReportDateTime>{issued.isoformat()}</ReportDateTime><EventID>{event}</EventID>"
        f"<InfoType>{info}</InfoType></Head><Body><MeteorologicalInfos>{infos}</MeteorologicalInfos></Body></Report>"
    )
    return f"{event}_VPTW60.xml", xml.encode(), issued


def criteria(region, *rules, more=""):
    lines = ",\n".join(f'{{ {rule}, source = "試験" }}' for rule in rules)
    return "criteria.toml", f'region = "{region}"\nsource = "架空"\n{more}\nrules = [{lines}]\n'.encode(), NOON - HOUR
