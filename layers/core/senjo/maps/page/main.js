// Unpacks the data, shows it, and shows it again when the address, the data or the time changes.
const TICK_MS = 15e3;
let page;
let land;
let isPrinting = false;

async function unpack(text) {
  const parts = {};
  for (const [name, packed] of Object.entries(JSON.parse(text))) {
    const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    parts[name] = new Uint8Array(await new Response(stream).arrayBuffer());
  }
  return parts;
}

// Each time's rain comes as its change from the time before. A byte wraps round, so a fall is a large rise.
function withChangesAdded(rain) {
  const cells = COLS_5KM * ROWS_5KM;
  for (let cell = cells; cell < rain.length; cell++) rain[cell] += rain[cell - cells];
  return rain;
}

// Sets `page`, but only once all of the text has proved readable.
async function load(text) {
  const parts = await unpack(text);
  const json = (name) => JSON.parse(new TextDecoder().decode(parts[name]));
  const data = json("data");
  const { situation } = data;
  const areas = areasOf(json("areas"), Object.keys(situation.areas));
  const sites = data.sites.sites.map((site) => new Site(site, areas));
  const leads = parts.leads && json("leads");
  const levels = new Map();
  for (const { area, level } of situation.warnings) levels.set(area, Math.max(level, levels.get(area) ?? 0));
  japanese = json("japanese");
  land ??= new Land(new Int32Array(parts.runs.buffer), json("towns"));
  page = {
    ...data,
    asOf: situation.base_time ?? situation.warnings_judged.site?.base_time ?? situation.written_at,
    caveats: json("caveats"),
    places: new Map([...sites.map((site) => [site.key, site]), ...areas]),
    coming: data.places.coming,
    unknown: data.places.unknown,
    riskLacks: data.places.risk_lacks,
    levels,
    sites,
    siteTimes: data.sites,
    hasOnlySites: !data.cycle && sites.length > 0 && !data.inputs.some(({ due }) => due),
    mapTimes: data.cycle?.times.filter((time) => leads?.includes(time.lead_min) ?? true) ?? [],
    rain: parts.rain && withChangesAdded(parts.rain),
    rainOutlines: new Map(),
    outlook: parts.outlook,
    purple: parts.purple,
    purpleCells: parts.purple ? land.cellsFlagged(parts.purple) : [],
  };
}

const chosenPlace = () => page.places.get(address.place) ?? null;

function showLinks() {
  const [language, name] = address.isEnglish ? ["ja", "日本語"] : ["en", "English"];
  Object.assign(byId("language"), { href: addressWith({ isEnglish: !address.isEnglish }), lang: language, textContent: name });
  byId("wall").href = addressWith({ isWall: !address.isWall });
  byId("home").hidden = !address.frame && !address.lead;
}

function showControls(place) {
  document.documentElement.lang = address.isEnglish ? "en" : "ja";
  document.documentElement.classList.toggle("wall", address.isWall && !isPrinting);
  document.title = `${place?.name ?? _("All Japan")} | ${_("Weather hazards")} | ${_("senjo (unofficial)")}`;
  const texts = {
    title: _("Weather hazards"),
    publisher: address.isEnglish && page.situation.publisher === japanese["senjo (unofficial)"] ? _("senjo (unofficial)") : page.situation.publisher,
    print: _("Print"),
    wall: address.isWall ? _("Normal view") : _("Wall screen"),
    "show-levels": _("What is in force"),
    "show-rain": _("Rain in detail"),
    whole: _("Japan"),
    home: _("Reset"),
  };
  const labels = {
    search: _("Find a town or a site"),
    matches: _("Matching places"),
    freshness: _("How fresh this is"),
    map: _("Map. Arrow keys move it, + and - zoom, and Enter chooses the town in the middle. The lists say the same in words."),
    layers: _("What the map shows"),
    slider: _("Time of the map's rain"),
    "zoom-in": _("Zoom in"),
    "zoom-out": _("Zoom out"),
  };
  for (const [id, text] of Object.entries(texts)) byId(id).textContent = text;
  for (const [id, label] of Object.entries(labels)) byId(id).setAttribute("aria-label", label);
  byId("search").placeholder = _("Find a town or a site");
  showLinks();
}

function showAll() {
  const place = chosenPlace();
  const parts = [showControls, showFreshness, showNotices, showAnswer, showSites, showDetails, showElsewhere, showBulletins, showInputs, showCautions, showMap];
  for (const show of parts) show(place);
}

// An address that names no place means the remembered one.
function followAddress() {
  const before = address.place;
  clearTimeout(pendingWrite);
  address = readAddress();
  if (!address.place && page.places.has(myPlace())) changeAddress({ place: myPlace() });
  showAll();
  if (address.place === before || !document.body.dataset.ready) return;
  // A place that is tapped on the map leaves the reader at the map. Any other takes them to its answer.
  if (document.activeElement === byId("map")) return;
  scrollTo(0, 0);
  byId("place-name").focus({ preventScroll: true });
}

// Paper has no folds and no "show more", so everything is laid out for it.
function setPrinting(isNowPrinting) {
  if (isPrinting === isNowPrinting) return;
  isPrinting = isNowPrinting;
  showAll();
  for (const folded of document.querySelectorAll(":is(.in-force, .coming) details")) folded.open = isPrinting;
}

function listen() {
  listenToMap();
  listenToSearch((place) => {
    rememberPlace(place.key);
    location.hash = addressOf(place);
    showAnswer(chosenPlace());
  });
  document.querySelector("main").onclick = ({ target }) => {
    if (target.id === "remember") rememberPlace(myPlace() === address.place ? null : address.place);
    else if (target.id === "more-sites") sitesShown += SITES_AT_A_TIME;
    else return;
    showAll();
    byId(target.id)?.focus({ preventScroll: true });
  };
  byId("print").onclick = () => print();
  addEventListener("hashchange", followAddress);
  addEventListener("resize", fitOnWall);
  addEventListener("beforeprint", () => setPrinting(true));
  addEventListener("afterprint", () => setPrinting(false));
  // This comes once the paper's layout holds, so the map is drawn at its printed size.
  matchMedia("print").onchange = ({ matches }) => {
    setPrinting(matches);
    mapView.draw();
  };
  // The map stays in view under the strip of freshness, whose height varies.
  const measureStrip = () => document.documentElement.style.setProperty("--strip", `${byId("freshness").offsetHeight}px`);
  new ResizeObserver(measureStrip).observe(byId("freshness"));
  document.addEventListener("visibilitychange", showAll);
  setInterval(showAll, TICK_MS);
}

async function start() {
  await load(parcelOf(document).text);
  listen();
  byId("broken").hidden = true;
  followAddress();
  keepUpToDate(async (text) => {
    await load(text);
    showAll();
  });
  document.body.dataset.ready = "true";
}

if (isMessenger) window.parent.postMessage(parcelOf(document), "*");
else start();
