// Unpacks the data, and ties the controls to the map and the panels.

// The address keeps both choices through a reload: #wall, #en or #wall,en.
const hasOption = (name) => location.hash.slice(1).split(",").includes(name);
language = Number(hasOption("en"));
// A wall screen that shows a synchronised copy picks up the next page by itself, even after a broken one.
if (hasOption("wall")) setTimeout(() => location.reload(), 60e3);

async function load() {
  const parts = {};
  for (const [name, text] of Object.entries(JSON.parse(byId("packed").textContent))) {
    const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    parts[name] = new Uint8Array(await new Response(stream).arrayBuffer());
  }
  const [data, names] = [parts.data, parts.towns].map((bytes) => JSON.parse(new TextDecoder().decode(bytes)));
  const levels = new Map(data.situation.record_rain.map(({ area }) => [area, 4]));
  for (const { area, level } of data.situation.warnings) levels.set(area, Math.max(level, levels.get(area) ?? 0));
  const towns = names.map(([name, ...lineage]) => ({ name, code: lineage[0], area: lineage[2], lineage }));
  return { ...parts, ...data, levels, towns, runs: new Int32Array(parts.runs.buffer) };
}

function showTime(page, map) {
  const time = page.cycle?.times[(map.time = Number(byId("slider").value))];
  const what = !time?.judged ? word("unknown") : time.lead_min > 0 ? word("ahead", time.lead_min) : word("analysed");
  byId("valid-time").textContent = word("validTime", time ? clock(time.valid_time) : "–", what);
  byId("slider").setAttribute("aria-valuetext", byId("valid-time").textContent);
  const buttons = (page.cycle?.bands ?? []).filter((band) => band.time === time.valid_time).map((band) => {
    const onclick = () => {
      choose(page, map, { band });
      byId("details").scrollIntoView({ block: "nearest" });
      map.fit([], [band]);
    };
    const [[, areaKm2], , [, peakMm]] = band.checks;
    return make("button", { type: "button", onclick }, `${bandPlaces(page, band)}: ${areaKm2.toLocaleString()} km², ${peakMm} mm`);
  });
  byId("bands").replaceChildren(...(buttons.length ? buttons : [word(time?.judged ? "none" : "not_judged")]));
  map.draw();
}

function choose(page, map, { area = "", town = "", band = null }) {
  const towns = page.towns.filter((each) => each.area === area), chosen = towns.find((each) => each.code === town);
  Object.assign(map, { area, band });
  byId("area").value = area;
  byId("town").replaceChildren(new Option(word("chooseTown"), ""), ...towns.map(({ name, code }) => new Option(name, code)));
  Object.assign(byId("town"), { value: town, hidden: !area });
  byId("details").replaceChildren(
    ...(band ? bandDetails(page, band) : []),
    ...(area ? areaDetails(page, area) : []),
    ...(chosen ? townDetails(page, chosen) : []),
  );
  map.draw();
}

function showBulletins({ bulletins, leftOut }) {
  const items = bulletins.map((text) => {
    const [subject, ...rest] = text.split("\n"), issued = rest[0].match(/\d+日\d+時\d+分/)?.[0] ?? "";
    return make("details", { lang: "ja" }, make("summary", {}, `${issued} ${subject}`), make("pre", {}, rest.join("\n")));
  });
  byId("bulletins").replaceChildren(...items, leftOut ? line(word("leftOut", leftOut)) : items.length ? "" : word("none"));
}

// Everything that is in one language or the other.
function showAll(page, map) {
  document.documentElement.lang = ["ja", "en"][language];
  Object.assign(byId("language"), { textContent: word("other"), lang: ["en", "ja"][language] });
  for (const element of document.querySelectorAll("[data-word]")) element.textContent = word(element.dataset.word);
  const labels = { map: "map", "zoom-in": "zoomIn", "zoom-out": "zoomOut", town: "chooseTown" };
  for (const [id, key] of Object.entries(labels)) byId(id).ariaLabel = word(key);
  const areas = Object.entries(page.situation.areas).sort().map(([code, area]) => new Option(area.name, code));
  byId("area").replaceChildren(new Option(word("choose"), ""), ...areas);
  byId("cautions").replaceChildren(...word("cautionList").split("|").map((text) => make("li", {}, text)));
  showBulletins(page);
  showSummary(page);
  showTime(page, map);
  choose(page, map, { area: map.area, town: byId("town").value, band: map.band });
}

function addLegend(page, map) {
  const step = (mm, n) => make("span", { style: `border-color: ${RAIN_COLOURS[n]}` }, n ? String(mm) : `${mm} mm`);
  byId("scale").append(...page.steps.map(step));
  for (const name of Object.keys(map.shown)) {
    const text = make("span", {}), onchange = (event) => { map.shown[name] = event.target.checked; map.draw(); };
    text.dataset.word = name === "purple" && !page.purple ? "noPurple" : name;
    byId("layers").append(make("label", {}, make("input", { type: "checkbox", checked: true, onchange }), text));
  }
  byId("layers").appendChild(make("span", { className: "not_judged" })).dataset.word = "hatch";
}

function addControls(page, map) {
  const slider = byId("slider"), times = page.cycle?.times ?? [];
  const now = times.find((time) => time.judged && time.lead_min >= 0) ?? times.find((time) => time.lead_min === 0);
  Object.assign(slider, { disabled: !page.cycle, value: Math.max(times.indexOf(now), 0) });
  slider.oninput = () => showTime(page, map);
  byId("area").onchange = () => { choose(page, map, { area: byId("area").value }); map.fit([map.area]); };
  byId("town").onchange = () => choose(page, map, { area: map.area, town: byId("town").value });
  byId("zoom-in").onclick = () => map.zoom(1.5);
  byId("zoom-out").onclick = () => map.zoom(1 / 1.5);
  byId("whole").onclick = () => map.fit();
  byId("language").onclick = () => {
    language = 1 - language;
    location.hash = [hasOption("wall") && "wall", language && "en"].filter(Boolean).join();
    showAll(page, map);
  };
}

load().then((page) => {
  const map = new SituationMap(byId("map"), page, (town) => choose(page, map, { area: town.area, town: town.code }));
  const having = (status) => Object.keys(page.situation.areas).filter((code) => page.situation.areas[code].status === status);
  const alerts = [...having("occurring"), ...having("forecast")];
  map.area = alerts[0] ?? "";
  byId("publisher").textContent = page.situation.publisher;
  addLegend(page, map);
  addControls(page, map);
  showAll(page, map);
  // It opens on the action: rainbands, or else warnings, or else any bands over land.
  const underBands = page.cycle?.bands.flatMap((band) => band.over) ?? [];
  map.fit([alerts, [...page.levels.keys()], underBands].find((codes) => codes.length));
  setInterval(() => showSummary(page), 15e3);
  document.body.dataset.ready = "true";
});
