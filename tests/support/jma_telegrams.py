"""Made-up rainband telegrams that pass for JMA's own."""

from senjo.bulletins.rainband_wording import RAINBAND_WORDING
from senjo.grid.areas import built_in_areas
from senjo.times import MINUTE, iso, second_stamp


def jma_telegram(kind, origins, issued_at=None, *, info_type="発表", status="通常", publisher="気象庁"):
    """Return a telegram as an upload. `origins` has each area's base time. It comes 8 minutes after the latest."""
    issued_at = issued_at or max(origins.values()) + 8 * MINUTE
    wording = RAINBAND_WORDING[kind]
    region = built_in_areas().region_of(next(iter(origins)))
    names = "、".join(built_in_areas().full_name(area) for area in origins)
    areas = "".join(f"<Area><Code>{area}</Code></Area>" for area in origins)
    items = "".join(
        f"<Item><Kind><Event><Time>{iso(time)}</Time></Event></Kind><Area><Code>{area}</Code></Area></Item>"
        for area, time in origins.items()
    )
    text = f"""<Report xmlns="http://xml.kishou.go.jp/jmaxml1/">
        <Control>
            <Title>府県気象防災速報</Title><DateTime>{iso(issued_at)}</DateTime><Status>{status}</Status>
            <PublishingOffice>{publisher}</PublishingOffice>
        </Control>
        <Head>
            <Title>{built_in_areas().prefecture_of(region)}気象防災速報（{wording.name}）</Title>
            <InfoType>{info_type}</InfoType>
            <Headline>
                <Text>{names}では、{wording.sentence}</Text>
                <Information><Item>
                    <Kind><Condition>{wording.condition}</Condition></Kind><Areas>{areas}</Areas>
                </Item></Information>
            </Headline>
        </Head>
        <Body><MeteorologicalInfo>{items}</MeteorologicalInfo></Body>
    </Report>"""
    return f"{second_stamp(issued_at)}_0_VPBS50_{region}.xml", text.encode(), issued_at
