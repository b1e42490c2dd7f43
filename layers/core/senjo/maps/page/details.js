// Why: each criterion's value beside its threshold, for an area, a municipality or a band.
const UNITS = { rain_mm: " mm", peak_mm: " mm", area_km2: " km²", heavy_rain_mm: " mm/h" };

function checkRow([name, value, needed, isMet]) {
  const figure = (number) =>
    name.endsWith("risk") ? word("risks").split("|")[number] : `${number.toLocaleString()}${UNITS[name] ?? ""}`;
  const [className, text] = isMet === null ? ["not_judged", "undecided"] : isMet ? ["met", "met"] : ["", "unmet"];
  const title = `check_${name}` in WORDS ? word(`check_${name}`) : term(name);
  return row(title, value === null ? "–" : figure(value), figure(needed), make("span", { className }, word(text)));
}

function checkTable(title, checks) {
  const heads = make("tr", {}, word("heads").split("|").map((head) => make("th", {}, head)));
  return [make("h3", {}, title), make("table", {}, heads, checks.map(checkRow))];
}

const bandPlaces = ({ situation }, band) => some(band.over.map((code) => situation.areas[code].name), 3) || word("atSea");

function bandDetails(page, band) {
  return [line(bandPlaces(page, band)), ...checkTable(word("band", word("rainband_forecast"), clock(band.time)), band.checks)];
}

// The bulletin that stands, or else why there is none although the criteria are met.
function issuance({ situation, cycle }, code, kind) {
  const { named: { [kind]: named }, withdrawn } = situation.areas[code];
  const outcome = cycle?.decisions.find((each) => each.area === code && each.kind === kind)?.outcome;
  if (withdrawn.includes(kind)) return word("withdrawn");
  if (named) return word("named", named.number, clock(named.base_time), clock(named.quiet_until));
  return { occurring: word("ruleOccurring"), too_old: word("too_old") }[outcome];
}

function areaDetails(page, code) {
  const { status, since } = page.situation.areas[code], cycle = page.cycle;
  const kinds = ["rainband_occurrence", "rainband_forecast"];
  const parts = [line(make("b", { className: status }, word(status)), since ? ` ${word("since", jst(since))}` : "")];
  for (const kind of kinds) if (issuance(page, code, kind)) parts.push(line(`${word(kind)}: ${issuance(page, code, kind)}`));
  if (!cycle) return parts;
  const unjudgedTimes = cycle.times.filter((time) => !time.judged).length;
  if (unjudgedTimes) parts.push(line(word("unjudgedTimes", unjudgedTimes)));
  if (cycle.lackingRain.includes(code)) parts.push(line(word("lacksRain")));
  for (const kind of status === "occurring" ? kinds.slice(0, 1) : kinds.toReversed()) {
    const [time, checks] = cycle.cases[code][kind];
    if (checks.length) parts.push(...checkTable(time ? word("band", word(kind), clock(time)) : word("noBand"), checks));
  }
  return parts;
}

function townDetails({ situation, assessments }, town) {
  const isHere = (each) => each.area === town.code;
  const groups = warningGroups({ warnings: situation.warnings.filter(isHere), record_rain: situation.record_rain.filter(isHere) });
  const tables = Object.entries(assessments).flatMap(([kind, { time, areas }]) => (areas[town.code] ?? []).flatMap((each) => {
    const name = (!language && each.name) || `${term(kind)} ${word("level", each.level)}`;
    return checkTable(word("evidence", name, clock(each.time), clock(time), age(time)), each.checks);
  }));
  const inForce = groups.map(({ name }) => line(make("b", {}, name)));
  return [make("h3", { className: "town" }, town.name), ...inForce, judgedKinds(situation, town), ...tables];
}
