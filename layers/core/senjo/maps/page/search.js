// Finds a place by its name in kanji, kana or Latin letters.
const MOST_MATCHES = 12;
const KANJI_VARIANTS = { 﨑: "崎", 髙: "高", 龍: "竜", 檜: "桧", 條: "条", 澤: "沢", 濱: "浜", 嶋: "島", ゖ: "け" };
const KATAKANA_TO_HIRAGANA = "ぁ".charCodeAt(0) - "ァ".charCodeAt(0);

// Spells alike what people type differently: ダザイフ and だざいふ, or Ōmuta, Oomuta and Omuta.
function plainSpelling(text) {
  return text
    .normalize("NFKD").replace(/[\u0300-\u036f]/g, "").normalize("NFC").toLowerCase()
    .replace(/[ァ-ヶ]/g, (letter) => String.fromCharCode(letter.charCodeAt(0) + KATAKANA_TO_HIRAGANA))
    .replace(/./gu, (letter) => KANJI_VARIANTS[letter] ?? letter)
    .replace(/[- ](shi|machi|cho|chou|mura|son|ku|ken)\s*$/, "")
    .replace(/[\s\-'・,.]/g, "")
    .replace(/o(?:[ou]|h(?![aiueoy]))/g, "o").replace(/uu/g, "u").replace(/m(?=[bmp])/g, "n");
}

// The best come first: a whole name, then the start of one, then any part. Among equals, sites and then short names.
function placesMatching(typed) {
  const wanted = plainSpelling(typed);
  if (!wanted) return [];
  const found = [];
  for (const place of page.places.values()) {
    place.plainSpellings ??= place.spellings.map(plainSpelling);
    const matching = place.plainSpellings.filter((spelling) => spelling.includes(wanted));
    if (!matching.length) continue;
    const starts = matching.filter((spelling) => spelling.startsWith(wanted));
    const closeness = matching.includes(wanted) ? 0 : starts.length ? 1 : 2;
    const length = Math.min(...matching.map((spelling) => spelling.length));
    found.push({ place, closeness, length: place.isSite ? 0 : length });
  }
  found.sort((a, b) => a.closeness - b.closeness || a.length - b.length);
  return found.slice(0, MOST_MATCHES).map(({ place }) => place);
}

// Makes the search box work as a combobox, and calls `onChoose` with the place that is picked.
function listenToSearch(onChoose) {
  const box = byId("search");
  let matches = [];
  let active = 0;

  function show(places, index = 0) {
    matches = places;
    active = index;
    byId("matches").replaceChildren(...matches.map(option));
    byId("matches").hidden = !matches.length;
    byId("no-match").textContent = "";
    box.setAttribute("aria-expanded", matches.length > 0);
    box.setAttribute("aria-activedescendant", matches.length ? `match-${active}` : "");
    byId(`match-${active}`)?.scrollIntoView({ block: "nearest" });
  }

  function option(place, index) {
    const attributes = { id: `match-${index}`, role: "option", "aria-selected": index === active };
    const context = listed([place.isSite && _("Your site"), place.context].filter(Boolean));
    const element = make("li", attributes, place.name, " ", make("small", {}, context));
    element.onclick = () => choose(place);
    return element;
  }

  function choose(place) {
    box.value = "";
    show([]);
    onChoose(place);
  }

  box.oninput = () => {
    show(placesMatching(box.value));
    if (box.value.trim() && !matches.length) byId("no-match").textContent = _("No town or site has that name.");
  };
  box.onkeydown = (event) => {
    // While kana are being turned into kanji, these keys belong to the input method. Safari says so by code 229.
    if (event.isComposing || event.keyCode === 229 || !matches.length) return;
    const step = { ArrowDown: 1, ArrowUp: matches.length - 1 }[event.key];
    if (step !== undefined) show(matches, (active + step) % matches.length);
    else if (event.key === "Enter") choose(matches[active]);
    else if (event.key === "Escape") show([]);
    else return;
    event.preventDefault();
  };
  box.onblur = () => show([]);
  // A press on a match would otherwise take the focus, and close the list before the click.
  byId("matches").onmousedown = (event) => event.preventDefault();
}
