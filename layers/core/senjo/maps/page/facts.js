// What is in force in a place, what is coming and what is unknown. No place stands for all Japan.
// A fact has a `title`, a `look` and `mark` for its badge, a `rank`, and the `place` that it is about.

// One order of importance, for the lists and the map. A warning's or a site's rank is its level.
const RANKS = { occurring: 3.8, record_rain: 3.7, forecast: 3.5 };
const mostImportantFirst = (facts) => facts.sort((a, b) => b.rank - a.rank);
const isStale = () => isPast(page.situation.valid_until);

// Only rain, landslide and surge have an alert level. The badge of any other kind has its grade's initial.
function warningMark(family, level) {
  if (NUMBERED_FAMILIES.includes(family)) return String(level);
  const initials = address.isEnglish ? { 2: "A", 3: "W", 5: "E" } : { 2: "注", 3: "警", 5: "特" };
  return initials[isMarine(family) ? 3 : level];
}

const levelLook = (level, mark = String(level)) => ({ rank: level, look: `level-${level}`, mark });
const siteLook = (level) => ({ rank: level - 0.05, look: `level-${level} site`, mark: String(level) });
const rainbandLook = (status) => ({ rank: RANKS[status], look: status, mark: "" });
const siteLevelName = ({ level, label }) => _("Level {level} {label}", { level, label: label ?? "" }).trim();
const inWords = (reasons) => sentences(distinct(reasons.map(whyUnknown)));

const isOverdue = ({ time, due }) => Boolean(time && due) && minutesSince(time) > due;

// The grids that start each kind's judgement. If it has no recent one, those that are overdue are the reason.
const RAIN_INPUTS = ["rain", "regular_rain", "radar", "open_rain"];
const MAIN_INPUTS = { rainband: RAIN_INPUTS, record_rain: RAIN_INPUTS, rain_warning: ["surface", "basin"], landslide_warning: ["soil"] };

function reasonsFor(family, place) {
  const reasons = (page.unknown[family] ?? []).filter(({ areas }) => areas.some((code) => touches(place, code)));
  const lastJudged = page.situation.warnings_judged[family];
  if (lastJudged && isPast(lastJudged.valid_until)) reasons.push({ reason: "no_recent_cycle", inputs: [] });
  const stopped = page.inputs.filter((input) => isOverdue(input) && MAIN_INPUTS[family]?.includes(input.key)).map(({ key }) => key);
  return reasons.map((each) => (each.reason === "no_recent_cycle" && stopped.length ? { reason: "no_input", inputs: stopped } : each));
}

function warningsIn(place) {
  return page.situation.warnings.filter(({ area }) => touches(place, area)).map((warning) => {
    const { kind: family, level, kind_name: name, kind_code: code, since, unconfirmed } = warning;
    const title = warningName({ family, level, name, code });
    const fact = { ...levelLook(level, warningMark(family, level)), title, since, place: page.places.get(warning.area) };
    if (!unconfirmed) return fact;
    const note = sentences([_("Unconfirmed: it stays in force because the data to lift it is missing."), inWords(reasonsFor(family, fact.place))]);
    return { ...fact, note, isUnconfirmed: true };
  });
}

function recordRainIn(place) {
  return page.situation.record_rain.filter(({ area }) => touches(place, area)).map((record) => ({
    rank: RANKS.record_rain,
    look: "record",
    mark: "!",
    title: term("record_rain"),
    place: page.places.get(record.area),
    detail: _("about {mm} mm in the hour to {time}", { mm: record.stated_mm, time: when(record.base_time) }),
  }));
}

const subdivisionsIn = (place) => [...(place?.subdivisions ?? Object.keys(page.situation.areas).sort())];
const withStatus = (place, status) => subdivisionsIn(place).filter((code) => page.situation.areas[code].status === status);

function rainbandsIn(place) {
  return ["occurring", "forecast"].flatMap((status) => withStatus(place, status).map((code) => ({
    ...rainbandLook(status),
    title: rainbandName(status),
    place: page.places.get(code),
    since: page.situation.areas[code].since,
  })));
}

// JMA's own rank just under senjo's of the same kind, so that the two stand side by side.
function jmaRainbandsIn(place) {
  const facts = [];
  for (const code of subdivisionsIn(place)) {
    for (const [kind, naming] of Object.entries(page.jma.standing[code] ?? {})) {
      if (isPast(naming.until)) continue;
      const status = STATUS_OF_KIND[kind];
      // A forecast is overtaken by an occurrence that came after it.
      if (status === "forecast" && page.jma.standing[code].rainband_occurrence?.issued_at >= naming.issued_at) continue;
      const detail = _("issued at {time}", { time: when(naming.issued_at) });
      const title = rainbandName(status);
      facts.push({ ...rainbandLook(status), rank: RANKS[status] - 0.01, title, isJmas: true, place: page.places.get(code), detail });
    }
  }
  return facts;
}

function siteLevelsIn(place) {
  return sitesIn(place).filter((site) => site.level).map((site) => ({
    ...siteLook(site.level),
    title: siteLevelName(site),
    place: site,
    since: site.since,
    isUnconfirmed: site.is_unconfirmed,
    note: sentences([
      site.is_unconfirmed && _("Unconfirmed: it stays in force because the data to lift it is missing."),
      site.needs_withdrawal && _("It stays until an operator withdraws it."),
    ]),
  }));
}

function inForce(place) {
  const facts = [warningsIn, recordRainIn, rainbandsIn, jmaRainbandsIn, siteLevelsIn].flatMap((find) => find(place));
  return mostImportantFirst(facts);
}

function comingFact({ kind, at, until, family, level, name }) {
  const span = until && until !== at ? _("{start} to {end}", { start: when(at), end: when(until) }) : null;
  const detail = span ?? _("around {time}", { time: when(at) });
  if (kind === "rainband") return { ...rainbandLook("forecast"), title: _("Rain that meets the rainband criteria"), detail };
  if (kind === "near_rainband") return { rank: 2.5, look: "near", mark: "", title: _("Rain close to the rainband criteria"), detail };
  const title = _("Threshold reached: {warning}", { warning: warningName({ family, level, name }) });
  return { ...levelLook(level, warningMark(family, level)), title, detail };
}

function coming(place) {
  const facts = [];
  for (const [code, events] of Object.entries(page.coming)) {
    if (touches(place, code)) facts.push(...events.map((event) => ({ ...comingFact(event), place: page.places.get(code) })));
  }
  for (const site of sitesIn(place)) {
    for (const expected of site.expected) {
      const detail = _("around {time}", { time: when(expected.at) });
      facts.push({ ...siteLook(expected.level), title: siteLevelName(expected), place: site, detail });
    }
  }
  return mostImportantFirst(facts);
}

// The families of warnings that have a fresh judgement in at least a part of a place.
function judgedFamilies(place) {
  return Object.entries(page.situation.warnings_judged).filter(([family, judged]) => {
    if (family === "site" || isPast(judged.valid_until)) return false;
    if (!place) return true;
    if (isMarine(family) !== Boolean(place.isSea)) return false;
    const isJudged = (town) => !page.places.get(town).within.some((code) => judged.not_judged.includes(code));
    return [...place.towns].some(isJudged);
  }).map(([family]) => family);
}

// Each gap has a `title`, and may have a `note` that says why and the `places` that it is about.
function gapsIn(place) {
  const gaps = [];
  const sites = sitesIn(place).filter((site) => site.level === null || site.unknown);
  if (sites.length) {
    const title = place?.isSite ? _("This site") : siteCount(sites.length);
    gaps.push({ title, places: sites, note: sites.length === 1 && whySiteUnknown(sites[0]) });
  }
  // Whoever has only sites and gauges expects no grids, and is not alarmed that they are missing.
  if (page.hasOnlySites && (!place || place.isSite)) return gaps;

  const areas = withStatus(place, "not_judged").map((code) => page.places.get(code));
  if (areas.length) {
    const isSingle = place?.subdivisions.size === 1;
    const title = isSingle ? term("rainband") : _("Rainbands in {areas}", { areas: areaCount(areas.length) });
    gaps.push({ title, places: isSingle ? [] : areas, note: inWords(reasonsFor("rainband", place)) });
  }
  const judged = judgedFamilies(place);
  const hasWarnings = judged.some((family) => family !== "record_rain");
  if (!hasWarnings) {
    const reasons = ["rain_warning", "landslide_warning"].flatMap((family) => reasonsFor(family, place));
    // Beside a warning that is in force, what is unknown is whether it should change.
    const title = warningsIn(place).length ? _("Whether to issue, raise or lift warnings") : _("Warnings and advisories");
    gaps.push({ title, note: inWords(reasons) || _("They need tables of thresholds and fresh data.") });
  }
  if (!hasWarnings || !place) return gaps;

  // A kind without thresholds here is no gap: the list of the kinds that are judged leaves it out.
  const lacking = [];
  for (const family of distinct([...Object.keys(page.situation.warnings_judged), ...Object.keys(page.unknown)])) {
    if (["site", "rainband"].includes(family) || isMarine(family) !== Boolean(place.isSea)) continue;
    const reasons = reasonsFor(family, place).filter(({ reason }) => reason !== "no_criteria");
    const name = judged.includes(family) ? _("{kind} (in part)", { kind: term(family) }) : term(family);
    if (reasons.length) lacking.push({ name, note: inWords(reasons) });
  }
  for (const [note, kinds] of grouped(lacking, (each) => each.note)) gaps.push({ title: listed(kinds.map(({ name }) => name)), note });
  return gaps;
}
