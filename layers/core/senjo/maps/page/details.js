// Why: each criterion's value beside its threshold, for an area, a municipality or a band.
const UNITS = { rain_mm: " mm", peak_mm: " mm", area_km2: " km²", heavy_rain_mm: " mm/h" };
const CRITERION_NUMBERS = { area_km2: "①", axis_ratio: "②", peak_mm: "③", risk: "④", landslide_risk: "④", soil_ratio: "④" };
const MOST_BANDS = 30;

function checkRow([name, value, needed, isMet]) {
  const risks = [_("no risk"), _("yellow"), _("red"), _("purple"), _("black")];
  const amount = (number) => (["risk", "landslide_risk"].includes(name) ? risks[number] : figure(number) + (UNITS[name] ?? ""));
  const result = isMet === null ? make("b", {}, _("? unknown")) : isMet ? make("b", {}, _("✓ met")) : _("✗ not met");
  return row(`${CRITERION_NUMBERS[name] ?? ""} ${term(name)}`.trim(), value === null ? "–" : amount(value), amount(needed), result);
}

function checkTable(checks, isForecast) {
  return table([_("Criterion"), isForecast ? _("Forecast value") : _("Value"), _("Threshold"), _("Result")], checks.map(checkRow));
}

const valuesAt = (time, baseTime) => (time > baseTime ? _("forecast for {time}", { time: when(time) }) : _("at {time}", { time: when(time) }));

// Says which inputs an unknown criterion 4 lacks in these subdivisions.
function whyRiskUnknown(checks, codes) {
  const isUnknown = checks.some(([name, , , isMet]) => CRITERION_NUMBERS[name] === "④" && isMet === null);
  const inputs = distinct(codes.flatMap((code) => page.riskLacks[code] ?? []));
  const names = listed((inputs.length ? inputs : ["risk"]).map(term));
  return isUnknown && line(_("Criterion ④ is unknown for want of: {inputs}.", { inputs: names }));
}

// The bulletin that stands, or else why there is none although the criteria are met.
function issuance(code, kind) {
  const { named, withdrawn } = page.situation.areas[code];
  const outcome = page.cycle?.decisions.find((each) => each.area === code && each.kind === kind)?.outcome;
  if (withdrawn.includes(kind)) return _("An operator has withdrawn the bulletin.");
  if (named[kind]) {
    const { number, base_time: time, quiet_until: until } = named[kind];
    return _("Named in no. {number}, as of {time}. It is not named again until {until}.", { number, time: when(time), until: when(until) });
  }
  if (outcome === "occurring") return _("It is already occurring, so no forecast is issued.");
  return outcome === "too_old" && _("The data is too old to alert anyone.");
}

function rainbandDetails(code) {
  const { cycle, situation } = page;
  const parts = [];
  for (const kind of Object.keys(STATUS_OF_KIND)) {
    const [time, checks] = cycle?.cases[code][kind] ?? [null, []];
    const isWorthShowing = checks.length > 0 && !(situation.areas[code].status === "occurring" && kind === "rainband_forecast");
    if (!isWorthShowing && !issuance(code, kind)) continue;
    const about = [page.places.get(code).fullName, isWorthShowing && (time ? valuesAt(time, situation.base_time) : _("no band comes near"))];
    parts.push(make(
      "div",
      { class: "reason" },
      make("h3", {}, _("Criteria: {name}", { name: rainbandName(STATUS_OF_KIND[kind]) }), " ", make("small", {}, listed(about.filter(Boolean)))),
      isWorthShowing && [checkTable(checks, time > situation.base_time), whyRiskUnknown(checks, [code])],
      issuance(code, kind) && aside(issuance(code, kind)),
    ));
  }
  const unjudged = cycle?.times.filter((time) => !time.judged).length;
  if (unjudged) parts.push(aside(_("For want of rain data, {n} of the {all} valid times are not judged.", { n: unjudged, all: cycle.times.length })));
  if (cycle?.lackingRain.includes(code)) parts.push(aside(_("Some or all of this area has no rain data.")));
  return parts;
}

function warningDetails(town) {
  const all = Object.entries(page.assessments).flatMap(([family, { time, areas }]) =>
    (areas[town] ?? []).map((evidence) => ({ ...evidence, family, baseTime: time })));
  return all.sort((a, b) => b.level - a.level).map((evidence) => {
    const about = [page.places.get(town).name, valuesAt(evidence.time, evidence.baseTime)];
    if (evidence.baseTime !== page.asOf && evidence.baseTime !== evidence.time) about.push(_("judged for {time}", { time: when(evidence.baseTime) }));
    const title = make("h3", {}, _("Criteria: {name}", { name: warningName(evidence) }), " ", make("small", {}, listed(about)));
    return make("div", { class: "reason" }, title, checkTable(evidence.checks, evidence.time > evidence.baseTime));
  });
}

// A large area lists its parts in place of all their tables.
function showDetails(place) {
  if (!place) return update("details");
  const towns = [...place.towns];
  const subdivisions = subdivisionsIn(place);
  const hasFewTowns = towns.length <= 3;
  const parts = subdivisions.length > 1 ? subdivisions : towns.filter((code) => code !== place.key);
  const links = parts.map((code) => make("li", {}, placeLink(page.places.get(code))));
  const reasons = [...(hasFewTowns ? towns.flatMap(warningDetails) : []), ...(subdivisions.length === 1 ? rainbandDetails(subdivisions[0]) : [])];
  update("details", reasons.length + links.length > 0 && [
    heading(_("Why: values against thresholds")),
    reasons,
    links.length > 0 && [make("h3", {}, _("Choose an area to see its values")), make("ul", { class: "places" }, links)],
  ]);
}

// The bands at the map's time: those over the place first, then those over other land.
function showBands(place, time) {
  if (!time) return update("bands");
  const nearness = ({ over }) => over.some((code) => touches(place, code)) + (over.length > 0);
  const bands = page.cycle.bands.filter((band) => band.time === time.valid_time).sort((a, b) => nearness(b) - nearness(a));
  const entry = ({ over, checks, centre: [lon, lat] }) => {
    const [[, areaKm2], , [, peakMm]] = checks;
    const where = over.length > 3 ? areaCount(over.length) : listed(over.map((code) => page.places.get(code).fullName));
    const title = `${where || _("At sea")}: ${figure(areaKm2)} km², ${figure(peakMm)} mm`;
    const link = make("a", { href: addressWith({ showsRain: true, frame: { lat, lon, km: 150 } }) }, _("Show it on the map"));
    return fold(title, title, checkTable(checks, time.lead_min > 0), whyRiskUnknown(checks, over), line(link));
  };
  update(
    "bands",
    heading(_("Bands of heavy rain ({time})", { time: valuesAt(time.valid_time, page.situation.base_time) })),
    bands.slice(0, MOST_BANDS).map(entry),
    bands.length > MOST_BANDS && aside(_("{n} more are left out.", { n: bands.length - MOST_BANDS })),
    !bands.length && aside(time.judged ? _("There are none.") : _("Not judged (this does not mean safe)")),
  );
}
