// The user's sites by urgency, each with a chart of its rain against its thresholds.
const SITES_AT_A_TIME = 20;
const CHART = { width: 380, height: 112, left: 4, right: 296, top: 16, bottom: 94, labelHeight: 13, reachMs: 180 * MINUTE_MS };
const OPERATOR_SIGNS = { ">=": "", ">": ">", "<=": "≤", "<": "<" };
let sitesShown = SITES_AT_A_TIME;

function elementName({ name, hours, half_life_h: halfLife, is_mean: isMean }) {
  let element = term(name);
  if (hours) element = hours === 1 ? _("Hourly rain") : _("{n}-hour rain", { n: hours });
  if (halfLife) element = _("Effective rain (half-life {n} h)", { n: halfLife });
  return isMean ? _("{element} (mean)", { element }) : element;
}

function whySiteUnknown(site) {
  const why = {
    no_data: site.lacks.length ? _("Values are missing in: {inputs}.", { inputs: listed(site.lacks.map(elementName)) }) : _("Readings are missing."),
    no_rules: _("It has no rules."),
    no_shape: _("A rule needs its location, which has not been given."),
    no_gauges: _("A rule needs gauges, and it lists none."),
    no_readings: _("No readings have come from its gauge."),
    not_issued: _("A rule is met, but its level has been withdrawn or could not be issued."),
    removed: _("It has been removed from the sites, but its level has not been withdrawn."),
  }[site.unknown] ?? _("There is no recent judgement.");
  return site.unknown_since ? `${why} ${_("(since {time})", { time: when(site.unknown_since) })}` : why;
}

function doubtInWords(doubt) {
  return {
    lower_bound: _("Some readings are missing, so the true value may be higher."),
    unconfirmed: _("Continuous rain is carried over missing hours."),
    stand_in: _("A neighbouring analysis stands in for a missing one."),
    open_rain: _("The rain is an estimate from public data."),
  }[doubt];
}

// A line through [x, y] points. It breaks where y is null, and a point on its own shows as a dot.
function brokenLine(points) {
  const steps = points.map(([x, y], n) => {
    if (y === null) return "";
    const isJoined = n > 0 && points[n - 1][1] !== null;
    return `${isJoined ? "L" : "M"}${x.toFixed(1)} ${y.toFixed(1)}h0`;
  });
  return steps.join("");
}

// Each threshold is a line with its level and value at the right. Labels that would overlap are moved apart.
function thresholdLines(thresholds, yOf) {
  let lastY = -Infinity;
  return thresholds.toSorted((a, b) => b.value - a.value).map(({ level, operator, value, is_alone: isAlone }) => {
    lastY = Math.max(yOf(value), lastY + CHART.labelHeight);
    const text = `${_("Lv{level}", { level })}: ${OPERATOR_SIGNS[operator]}${figure(value)}${isAlone ? "" : "*"}`;
    return [
      shape("path", { class: `threshold level-${level}`, d: `M${CHART.left} ${yOf(value)}H${CHART.right}L${CHART.right + 6} ${lastY}` }),
      shape("text", { x: CHART.right + 8, y: lastY + 4 }, text),
    ];
  });
}

function siteChart({ element, thresholds, past, at_least: lowerBounds, ahead }) {
  const { past_times: pastTimes, ahead_times: aheadTimes } = page.siteTimes;
  const now = pastTimes.at(-1);
  const [first, last] = [-CHART.reachMs, CHART.reachMs].map((ms) => new Date(Date.parse(now) + ms).toISOString());
  const values = [0, ...past, ...ahead, ...thresholds.map(({ value }) => value)].filter((value) => value !== null);
  const lowest = Math.min(...values);
  const range = Math.max(...values) - lowest || 1;
  const xOf = (time) => CHART.left + ((CHART.right - CHART.left) * (Date.parse(time) - Date.parse(first))) / (Date.parse(last) - Date.parse(first));
  const yOf = (value) => (value === null ? null : CHART.bottom - ((CHART.bottom - CHART.top - 4) * (value - lowest)) / range);
  const pastPoints = past.map((value, n) => [xOf(pastTimes[n]), yOf(value)]);
  const aheadPoints = ahead.map((value, n) => [xOf(aheadTimes[n]), yOf(value)]);
  const known = (series) => series.filter((value) => value !== null);
  const amount = (value) => `${figure(value)} ${element.unit}`.trim();
  const newest = past.at(-1) ?? null;
  const newestInWords = () => (lowerBounds.includes(past.length - 1) ? _("{value} or more", { value: amount(newest) }) : amount(newest));
  const caption = [
    `${elementName(element)} `,
    make("b", {}, newest === null ? _("not known") : newestInWords()),
    known(ahead).length > 0 && ` ${_("(forecast: up to {value})", { value: amount(Math.max(...known(ahead))) })}`,
  ];
  const limits = listed(thresholds.map((each) => `${siteLevelName(each)} ${each.operator} ${amount(each.value)}`));
  const label = (x, y, anchor, text) => shape("text", { class: "axis", x, y, "text-anchor": anchor }, text);
  const height = Math.max(CHART.height, CHART.top + (thresholds.length + 1) * CHART.labelHeight);
  const drawing = shape(
    "svg",
    { viewBox: `0 0 ${CHART.width} ${height}`, role: "img", "aria-label": `${elementName(element)}: ${limits}` },
    shape("rect", { class: "ahead-zone", x: xOf(now), y: 0, width: CHART.right - xOf(now), height: CHART.bottom }),
    label(CHART.right - 4, 11, "end", known(ahead).length ? _("Forecast") : _("No forecast")),
    shape("path", { class: "base", d: `M${CHART.left} ${CHART.bottom}H${CHART.right}M${xOf(now)} 0V${CHART.bottom}` }),
    thresholdLines(thresholds, yOf),
    shape("path", { class: "past", d: brokenLine(pastPoints) }),
    shape("path", { class: "ahead", d: brokenLine([...pastPoints.slice(-1), ...aheadPoints]) }),
    newest !== null && shape("circle", { cx: xOf(now), cy: yOf(newest), r: 3.5 }),
    lowerBounds.map((n) => shape("circle", { class: "lower-bound", cx: pastPoints[n][0], cy: pastPoints[n][1] ?? CHART.bottom, r: 2.5 })),
    label(CHART.left, CHART.bottom + 14, "start", clock(first)),
    label(xOf(now), CHART.bottom + 14, "middle", clock(now)),
    label(CHART.right, CHART.bottom + 14, "end", clock(last)),
  );
  const notes = [
    thresholds.some((each) => !each.is_alone) && aside(_("* Its rule has further conditions.")),
    lowerBounds.length > 0 && aside(_("○ Readings are missing, so the true value may be higher.")),
  ];
  return make("figure", {}, make("figcaption", {}, caption), drawing, notes);
}

function siteStanding(site) {
  if (site.level) return { ...siteLook(site.level), words: `${siteLevelName(site)} ${timeOf(site)}` };
  if (site.level === null || isStale()) return { look: "unknown site", mark: "?", words: _("Not judged (this does not mean safe)") };
  return { look: "calm site", mark: "–", words: _("No rule is met") };
}

function siteEntry(site, isChosen) {
  const { look, mark, words } = siteStanding(site);
  const expectations = site.expected.map((each) => _("Forecast: {level} around {time}", { level: siteLevelName(each), time: when(each.at) }));
  const notes = [site.unknown && whySiteUnknown(site), ...site.doubts.map(doubtInWords)];
  if (isChosen && site.is_centre_rough) notes.push(_("Its mark on the map is only in the middle of its municipality."));
  return make(
    "li",
    { class: "site-entry" },
    make("div", { class: "site-head" }, badge(look, mark), make("div", {}, make("h3", {}, placeLink(site), " ", make("small", {}, site.context)), line(words))),
    expectations.map((text) => line(make("b", {}, text))),
    notes.filter(Boolean).map((text) => aside(text)),
    site.charts.slice(0, isChosen ? undefined : 1).map(siteChart),
  );
}

// The sites come in order of urgency. Those of the chosen place go before the others.
function showSites(place) {
  const sites = distinct([...sitesIn(place), ...page.sites]);
  const shown = isPrinting ? sites : sites.slice(0, sitesShown);
  const more = sites.length - shown.length;
  update("sites", sites.length > 0 && [
    heading(place && sitesIn(place).length ? _("Your sites: here first, then by urgency") : _("Your sites, by urgency")),
    make("ul", {}, shown.map((site) => siteEntry(site, site === place))),
    more > 0 && make("button", { id: "more-sites", type: "button" }, _("Show more ({n} left)", { n: more })),
  ]);
}
