// The answer to "is my town affected?": what is in force, since when, what is coming, and how fresh this is.
const MOST_NAMES = 8;

// The page may be old, or it may be new but written without data. Either way it must not look fresh.
function alarmOfAge() {
  if (isStale()) return _("Out of date: this is from {age}. The present is unknown.", { age: age(page.asOf) });
  if (page.cycle || page.hasOnlySites || judgedFamilies(null).length) return null;
  const newest = page.inputs.map(({ time }) => time).filter(Boolean).sort().at(-1);
  if (!newest) return _("No rain data is coming in.");
  return _("There is no fresh data to judge. The newest is of {time}, {age}.", { time: when(newest), age: age(newest) });
}

function showFreshness(place) {
  const { situation } = page;
  const alarm = alarmOfAge();
  const time = dateAndClock(page.asOf);
  document.body.classList.toggle("stale", Boolean(alarm));
  byId("stale").hidden = !alarm;
  update("stale", alarm);
  update(
    "as-of",
    situation.status === "test" && make("b", { class: "tag test" }, _("TEST: not real weather")),
    alarm && !isStale()
      ? _("This page was written at {time} JST", { time })
      : make("span", {}, make("b", {}, _("As of {time} JST", { time })), " ", _("({age})", { age: age(page.asOf) })),
    hasUpdateFailed && make("b", { class: "tag failed" }, _("Can't update. Trying again")),
  );
  const gaps = isStale() ? [] : gapsIn(place);
  update("gaps", gaps.length > 0 && [badge("unknown", "?"), _("Not judged: {what}", { what: listed(gaps.map(({ title }) => title)) })]);
}

function showNotices() {
  const notJma = _("Unofficial: not from the Japan Meteorological Agency (JMA). Always check JMA and your local government too.");
  const caveats = page.caveats.map((caveat) => (address.isEnglish ? caveat.english : caveat.japanese));
  if (page.cycle?.checksRisk === false) caveats.push(_("Rainbands are judged on rain alone, without the risk maps."));
  if (!page.cycle && !page.hasOnlySites && !alarmOfAge()) caveats.push(_("There is no rain data."));
  update("notices", make("p", { id: "not-jma" }, notJma), caveats.map((text) => make("p", { class: "caveat", role: "note" }, text)));
}

const timeOf = (fact) => fact.detail ?? (fact.since ? _("since {time}", { time: when(fact.since) }) : "");

function firstFew(names, withRest) {
  const few = 3;
  return names.length > few + 1 ? withRest(listed(names.slice(0, few)), names.length - few) : listed(names);
}

// Names every place: a few in the open, or many by prefecture in a fold whose title counts them.
function placeList(key, facts) {
  const entry = (fact) => make("li", {}, placeLink(fact.place), timeOf(fact) && make("small", {}, ` ${timeOf(fact)}`));
  const list = (some) => make("ul", { class: "places" }, some.map(entry));
  if (facts.length <= MOST_NAMES) return list(facts);

  const byRegion = [...grouped(facts, ({ place }) => (place.isSite ? place.homes[0] : place)?.region)];
  let title = firstFew(facts.map(({ place }) => place.fullName), (names, n) => _("{names} and {n} more", { names, n }));
  if (byRegion.length > 1 && !facts[0].place.isSite) {
    const counts = byRegion.toSorted(([, a], [, b]) => b.length - a.length).map(([region, some]) => `${region.name} (${some.length})`);
    title = firstFew(counts, (names, n) => _("{names} and {n} more regions", { names, n }));
  }
  return fold(key, title, byRegion.map(([region, some]) => [make("h4", {}, region?.name ?? _("Other places")), list(some)]));
}

// One card for all the facts of one title. It names their places, unless the only one is the place that is shown.
function card(facts, shownPlace) {
  const [{ title, look, mark, isJmas, place }] = facts;
  const isHere = facts.length === 1 && place === shownPlace;
  const count = facts.length > 1 && (place.isSite ? siteCount : areaCount)(facts.length);
  const noted = facts.filter((fact) => fact.note);
  const notes = distinct(noted.map((fact) => fact.note)).slice(0, 2);
  const share = noted.length < facts.length && `${_("{n} of these:", { n: noted.length })} `;
  const tags = [
    isJmas && make("b", { class: "tag jma" }, _("Issued by JMA")),
    place.isSite && make("span", { class: "tag own" }, _("Your site")),
    count && make("span", { class: "count" }, count),
    facts.some((fact) => fact.isUnconfirmed) && make("span", { class: "tag own in-brief" }, facts.every((fact) => fact.isUnconfirmed) ? _("Unconfirmed") : _("Some unconfirmed")),
  ];
  return make("li", { class: `card ${look}${isJmas ? " jmas" : ""}` }, badge(look, mark), make(
    "div",
    {},
    make("p", { class: "what" }, make("strong", {}, title), " ", tags),
    isHere ? line(timeOf(facts[0])) : placeList(`${title} ${isJmas}`, facts),
    notes.length > 0 && make("p", { class: "note" }, share, sentences(notes)),
  ));
}

function cards(facts, shownPlace, className) {
  const groups = grouped(facts, (fact) => `${fact.title} ${fact.look} ${fact.isJmas}`);
  return make("ul", { class: `cards ${className}` }, [...groups.values()].map((group) => card(group, shownPlace)));
}

function plainCard(look, mark, title, ...children) {
  const words = make("div", {}, make("p", { class: "what" }, make("strong", {}, title)), children);
  return make("li", { class: `card ${look}` }, badge(look, mark), words);
}

// What is said when nothing is in force. It never reads as calm unless all was judged, and lately.
function nothingInForce(place) {
  const isAnyJudged = withStatus(place, "clear").length || judgedFamilies(place).length || sitesIn(place).some(({ level }) => level === 0);
  const notSafe = line(_("This does not mean that it is safe."));
  if (isStale() || !isAnyJudged) return plainCard("unknown", "?", _("The present situation is unknown"), notSafe);
  if (gapsIn(place).length) return plainCard("calm", "–", _("No criterion is met, of those judged"), notSafe);
  return plainCard("calm", "–", _("No criterion is met"), notSafe);
}

function comingPart(place) {
  if (isStale()) return [];
  const facts = coming(place);
  const hasForecast = page.cycle?.times.some((time) => time.lead_min > 0 && time.judged) && withStatus(place, "not_judged").length < subdivisionsIn(place).length;
  const nothing = hasForecast ? _("The forecast reaches no further criterion, of those judged.") : _("There is no forecast to judge.");
  return [make("h3", {}, _("Coming (forecast)")), facts.length ? cards(facts, place, "coming") : aside(nothing)];
}

function gapsPart(place) {
  const gaps = isStale() ? [] : gapsIn(place);
  const gapCard = ({ title, note, places = [] }) => {
    const others = places.filter((each) => each !== place).map((each) => ({ place: each }));
    return plainCard("unknown", "?", title, note && make("p", { class: "note" }, note), others.length > 0 && placeList(title, others));
  };
  return gaps.length > 0 && [make("h3", {}, _("Not judged (this does not mean safe)")), make("ul", { class: "cards gaps" }, gaps.map(gapCard))];
}

function judgedLine(place) {
  const kinds = [...(withStatus(place, "not_judged").length < subdivisionsIn(place).length ? ["rainband"] : []), ...judgedFamilies(place)];
  if (isStale()) return null;
  if (!kinds.length) return page.hasOnlySites && aside(_("Only your sites are judged. Rainbands and warnings are not."));
  return aside(_("Judged where there are thresholds and data: {kinds}. Other kinds are not.", { kinds: listed(kinds.map(term)) }));
}

function placeHeading(place) {
  const mine = page.places.get(myPlace());
  const isMine = Boolean(place) && place === mine;
  const remember = place && make("button", { id: "remember", type: "button", "aria-pressed": isMine }, isMine ? "★ " : "☆ ", _("My place"));
  const links = [
    mine && !isMine && make("a", { class: "button", href: addressOf(mine) }, `★ ${mine.name}`),
    place && make("a", { class: "button", href: addressOf(null) }, _("All Japan")),
  ];
  const name = make("h2", { id: "place-name", tabindex: -1 }, place?.name ?? _("All Japan"), " ", make("small", {}, place?.context));
  return make("div", { class: "place" }, name, make("div", { class: "actions" }, remember, links));
}

function showAnswer(place) {
  const facts = inForce(place);
  const isLost = !place && address.place && address.place !== ALL_JAPAN;
  const title = isStale() ? _("Last known, at {time}", { time: dateAndClock(page.asOf) }) : _("In force now");
  update(
    "answer",
    isLost && make("p", { class: "caveat", role: "alert" }, _("This page has no place “{name}”, so it shows all Japan.", { name: address.place.replace(/^site:/, "") })),
    placeHeading(place),
    make("h3", {}, facts.length ? title : _("Now")),
    facts.length ? cards(facts, place, "in-force") : make("ul", { class: "cards in-force" }, nothingInForce(place)),
    comingPart(place),
    gapsPart(place),
    judgedLine(place),
    place?.isSea && aside(_("Sea areas are not drawn on the map.")),
    make("p", { id: "left-off" }),
  );
  fitOnWall();
}

// Nobody scrolls a wall screen. The cards are made brief, and what still does not fit is left off from the end, and counted.
function fitOnWall() {
  const answer = byId("answer");
  const parts = [...answer.querySelectorAll(":scope > h3, .card, :scope > .aside")];
  for (const part of parts) part.hidden = false;
  byId("left-off").textContent = "";
  let cardsLeftOff = 0;
  const isTooLong = () => address.isWall && answer.scrollHeight > answer.clientHeight + 1;
  answer.classList.remove("brief");
  answer.classList.toggle("brief", isTooLong());
  // A heading goes with its last card.
  while (parts.length > 2 && (isTooLong() || parts.at(-1).tagName === "H3")) {
    const part = parts.pop();
    part.hidden = true;
    if (part.matches(".card")) cardsLeftOff += 1;
    if (cardsLeftOff) byId("left-off").textContent = _("{n} more, which do not fit on this screen", { n: cardsLeftOff });
  }
}

// With a place chosen, the rest of the country follows further down.
function showElsewhere(place) {
  const facts = place ? inForce(null) : [];
  update("elsewhere", facts.length > 0 && [heading(_("Across Japan")), cards(facts, null, "in-force")]);
}
