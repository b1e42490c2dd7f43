// What is in force, and how old it all is. Data only ever becomes text nodes.
const byId = (id) => document.getElementById(id);
function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat());
  return element;
}
const line = (...children) => make("p", {}, ...children);
const unjudged = (text) => make("p", { className: "not_judged" }, text);
const row = (head, ...cells) => make("tr", {}, make("th", {}, head), cells.map((cell) => make("td", {}, cell)));
const some = (names, most) => names.slice(0, most).join("、") + (names.length > most ? "…" : "");

const jst = (time) => new Date(Date.parse(time) + 9 * 3600e3).toISOString().slice(0, 16).replace("T", " ");
const clock = (time) => jst(time).slice(11);
const isPast = (time) => Date.now() > Date.parse(time);
const minutesSince = (time) => Math.floor((Date.now() - Date.parse(time)) / 60e3);
function age(time) {
  const minutes = minutesSince(time), hours = Math.floor(minutes / 60);
  return minutes < 120 ? word("minutes", minutes) : hours < 48 ? word("hours", hours) : word("days", Math.floor(hours / 24));
}

function warningName({ level, kind, kind_name: name, unconfirmed }) {
  return (language ? `${word("level", level)} ${term(kind)}` : name) + (unconfirmed ? word("unconfirmed") : "");
}

// Each kind in force with its level and its places, the highest first.
function warningGroups({ warnings, record_rain: records }) {
  const groups = new Map();
  const add = (name, level, where) => groups.set(name, { name, level, places: [...(groups.get(name)?.places ?? []), where] });
  for (const each of records) add(term("record_rain"), 4, `${each.name} (${clock(each.base_time)})`);
  for (const each of warnings) add(warningName(each), each.level, each.name);
  return [...groups.values()].sort((a, b) => b.level - a.level);
}

// The sites by level and label, the highest first. Then come those whose level is not known, and those with none.
function siteGroups({ sites }) {
  const groups = new Map();
  for (const [site, { level, label, since }] of Object.entries(sites)) {
    const name = level ? word("siteLevel", level, label) : word(level === 0 ? "sitesCalm" : "sitesUnknown");
    if (!groups.has(name)) groups.set(name, { name, level, places: [] });
    groups.get(name).places.push(since ? `${site} (${word("since", jst(since).slice(5))})` : site);
  }
  const rank = ({ level }) => level ?? 0.5;
  return [...groups.values()].sort((a, b) => rank(b) - rank(a));
}

function siteSummary(situation) {
  return siteGroups(situation).map(({ name, level, places }) => {
    if (level === 0) return make("span", {}, `${name}: ${word("siteCount", places.length)}`);
    if (level === null) return make("span", { className: "not_judged" }, `${name}: ${some(places, 3)}`);
    return make("b", {}, `◆ ${name}: ${some(places, 3)}`);
  });
}

function showSites(situation) {
  const groups = siteGroups(situation);
  byId("sites-box").hidden = !groups.length;
  update("sites", groups.map(({ name, places }) => line(make("b", {}, name), `: ${places.join("、")}`)));
}

// The kinds that are judged now, in a municipality or anywhere on land.
function judgedKinds({ warnings_judged: judged }, town) {
  const isHere = (each) => !town?.lineage.some((code) => each.not_judged.includes(code));
  const isNow = (kind) => !kind.startsWith("marine") && !isPast(judged[kind].valid_until) && isHere(judged[kind]);
  const kinds = Object.keys(judged).filter((kind) => kind !== "site" && isNow(kind));
  const hasWarnings = kinds.some((kind) => kind !== "record_rain");
  const text = word(town ? "judgedHere" : "judgedSomewhere", kinds.map(term).join(", "));
  return hasWarnings ? line(text) : unjudged(word("warningsUnjudged"));
}

function summaryLines({ situation, cycle, inputs }) {
  const areas = Object.values(situation.areas), groups = warningGroups(situation);
  const rainband = (status, tag) => {
    const names = areas.filter((area) => area.status === status).map((area) => area.name);
    const where = names.length > 6 || status === "clear" ? word("count", names.length) : names.join("、");
    return names.length ? [make(tag, { className: status }, `${word(status)}: ${where}`)] : [];
  };
  const warnings = (isShown) => groups.slice(0, 3).filter(isShown).map(({ name, level, places }) =>
    make(level > 3 ? "b" : "span", {}, `● ${name}: ${some(places, 3)}`));
  const marks = (situation.status === "test" ? word("test") : "") + (cycle?.checksRisk === false ? word("rainOnly") : "");
  // Whoever has only sites and gauges expects no grids of rain, and is not told that they are missing.
  const hasOnlySites = !cycle && Object.keys(situation.sites).length > 0 && !inputs.some(({ key, due }) => due && key.includes("rain"));
  const time = situation.base_time;
  const when = time ? word("asOf", jst(time), age(time)) : word(hasOnlySites ? "sitesAsOf" : "noRain", jst(situation.written_at));
  return [
    make("span", {}, make("b", {}, marks), when),
    ...warnings(({ level }) => level === 5),
    ...siteSummary(situation),
    ...rainband("occurring", "b"),
    ...rainband("forecast", "b"),
    ...warnings(({ level }) => level < 5),
    ...(groups.length > 3 ? [make("span", {}, word("moreKinds", groups.length - 3))] : []),
    ...(hasOnlySites ? [make("span", {}, word("rainbandsOff"))] : rainband("not_judged", "span")),
    ...rainband("clear", "span"),
  ];
}

// A screen reader speaks a live region each time that it is replaced.
function update(id, children) {
  if (make("div", {}, children).textContent !== byId(id).textContent) byId(id).replaceChildren(...children);
}

function showSummary(page) {
  const { situation, inputs, rejections } = page, isStale = isPast(situation.valid_until);
  document.body.classList.toggle("stale", isStale);
  byId("stale").hidden = !isStale;
  update("stale", [word("stale", age(situation.base_time ?? situation.written_at))]);
  update("summary", summaryLines(page).map((part) => make("div", {}, part)));
  showSites(situation);
  const groups = warningGroups(situation).map(({ name, places }) => line(make("b", {}, name), `: ${places.join("、")}`));
  update("warnings", [...groups, judgedKinds(situation)]);
  const state = ({ time, due }) => (!time ? word("never") : due && minutesSince(time) > due ? word("overdue") : "");
  const rows = inputs.map((each) => row(
    (!language && each.title) || term(each.key),
    [each.time ? `${clock(each.time)} (${age(each.time)}) ` : "", make("span", { className: "late" }, state(each))],
  ));
  const notes = rejections.map((note) => line(`${word("rejected")} ${clock(note.rejected_at)} ${note.file}: ${note.cause}`));
  update("inputs", [make("table", {}, rows), ...notes]);
}
