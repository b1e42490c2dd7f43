// What stands around the map: its controls, its time and its key.
const TAP_REACH_PX = 16;
let mapView;
let mapMarks = [];
let scene;

// The time that the address asks for. Otherwise it is the first from now on that is judged.
function shownTimeIndex() {
  const times = page.mapTimes;
  const tests = [(time) => time.lead_min === address.lead, (time) => time.judged && time.lead_min >= 0, (time) => time.lead_min === 0];
  return tests.map((test) => times.findIndex(test)).find((index) => index >= 0) ?? 0;
}

function boxOf(place) {
  if (!place.isSite) return land.shapeOf(place)?.box;
  const point = pointOf(place);
  const runs = place.runs.map(([first, length]) => runAt(first, length));
  return point && boxAround([...runs, { left: point.x, right: point.x + 1, top: point.y, bottom: point.y + 1 }]);
}

// The map opens on the chosen place. Without one it opens on the action: what is in force, or else any bands.
function homeBox(place, facts) {
  const underBands = distinct(page.cycle?.bands.flatMap((band) => band.over) ?? []).map((code) => page.places.get(code));
  const grave = facts.filter((fact) => fact.rank > 2.5);
  const choices = place ? [[place]] : [grave.map((fact) => fact.place), facts.map((fact) => fact.place), underBands, page.hasOnlySites ? page.sites : []];
  const boxes = choices.map((places) => distinct(places).map(boxOf).filter(Boolean)).find((found) => found.length);
  const box = boxes && boxAround(boxes);
  const isMostOfJapan = box && box.bottom - box.top > 0.7 * (JAPAN.bottom - JAPAN.top);
  return !box || isMostOfJapan ? JAPAN : box;
}

function showMap(place) {
  const timeIndex = shownTimeIndex();
  scene = { place, facts: inForce(null), timeIndex, time: page.mapTimes[timeIndex] };
  byId("show-levels").setAttribute("aria-pressed", !address.showsRain);
  byId("show-rain").setAttribute("aria-pressed", address.showsRain);
  showTime(scene);
  showLegend(scene);
  showBands(place, scene.time);
  mapView.show(address.frame, homeBox(place, scene.facts));
}

function showTime({ time, timeIndex }) {
  byId("time").hidden = !time;
  byId("layers").hidden = !time;
  if (!time) return;
  const times = page.mapTimes;
  const kind = time.lead_min > 0 ? _("forecast, {n} min ahead", { n: time.lead_min }) : _("analysed");
  const words = _("3-hour rain to {time} ({kind})", { time: clock(time.valid_time), kind: time.judged ? kind : _("no rain data") });
  update("valid-time", words);
  byId("time").classList.toggle("is-ahead", time.lead_min > 0);
  Object.assign(byId("slider"), { max: times.length - 1, value: timeIndex });
  byId("slider").setAttribute("aria-valuetext", words);
  const now = times.findIndex((each) => each.lead_min === 0);
  byId("timeline").style.setProperty("--now", now / (times.length - 1));
  update(
    "zones",
    make("b", { class: "now" }, isStale() ? clock(page.asOf) : _("Now")),
    make("span", { class: "ahead" }, _("Forecast, to {time}", { time: clock(times.at(-1).valid_time) })),
  );
}

// The key has only what this map can show.
function showLegend({ facts, time }) {
  const entry = (symbol, text) => make("li", {}, symbol, text);
  const swatch = (look) => make("span", { class: `swatch ${look}`, "aria-hidden": "true" }, look === "risk" && "×");
  const has = (look) => facts.some((fact) => fact.look === look && !fact.isJmas);
  const levelNames = { 5: _("Emergency"), 4: _("Urgent"), 3: _("Warning"), 2: _("Advisory") };
  const hasEllipse = page.cycle?.ellipses.some((ellipse) => ellipse.time === time.valid_time);
  const entries = [
    !page.hasOnlySites && [5, 4, 3, 2].map((level) => entry(badge(`level-${level}`, String(level)), levelNames[level])),
    page.sites.length > 0 && entry(badge("calm site"), _("Your site")),
    ["occurring", "forecast"].filter(has).map((status) => entry(badge(status), rainbandName(status))),
    has("record") && entry(badge("record", "!"), term("record_rain")),
    hasEllipse && entry(swatch(time.lead_min > 0 ? "ellipse dashed" : "ellipse"), _("Extent of the rainband")),
    address.showsRain && time?.lead_min === 0 && entry(swatch("risk"), page.purple ? _("Purple risk") : _("Purple risk (no data)")),
    address.showsRain && page.outlook && entry(swatch("outlook"), _("Rainband within 3 hours (dotted: unknown)")),
    !page.hasOnlySites && hatchedAreas().length > 0 && entry(swatch("hatch"), _("Rainbands not judged")),
    page.rain && entry(swatch("no-data"), _("No rain data")),
  ];
  const step = (mm, n) => make("span", { style: `border-color: ${rainColours()[n]}` }, n ? String(mm) : `${mm} mm`);
  update(
    "legend",
    page.rain && make("div", { id: "scale" }, page.steps.map(step)),
    make("ul", {}, entries),
    Boolean(time?.lead_min) && aside(_("Levels and marks are those of {time}, whatever the rain's time.", { time: clock(page.asOf) })),
  );
}

function pickOnMap(pixel) {
  const isTapped = (mark) => Math.hypot(mark.pixel.x - pixel.x, mark.pixel.y - pixel.y) < TAP_REACH_PX;
  const place = mapMarks.find(isTapped)?.place ?? page.places.get(land.townAt(mapView.toMesh(pixel)));
  if (place) location.hash = addressWith({ place: place.key, frame: null });
}

function listenToMap() {
  const change = (changes) => {
    changeAddress(changes);
    showLinks();
    showMap(chosenPlace());
  };
  mapView = new MapView(byId("map"), {
    paint: (view) => (mapMarks = new Painter(view, scene).paint()),
    onPick: pickOnMap,
    onMove: (frame) => {
      changeAddress({ frame });
      showLinks();
    },
  });
  byId("slider").oninput = (event) => change({ lead: page.mapTimes[event.target.value].lead_min });
  byId("show-levels").onclick = () => change({ showsRain: false });
  byId("show-rain").onclick = () => change({ showsRain: true });
  byId("home").onclick = () => change({ frame: null, lead: null });
  byId("whole").onclick = () => mapView.showAllJapan();
  byId("zoom-in").onclick = () => mapView.zoom(ZOOM_STEP);
  byId("zoom-out").onclick = () => mapView.zoom(1 / ZOOM_STEP);
}
