// The address holds the view, as in `#4022100,en`. docs/page.md lists its parts.
const ALL_JAPAN = "all";
const MY_PLACE = "senjo.place";

// `place` is a place's key, ALL_JAPAN, or null if the address does not say.
// `lead` is the map's minutes ahead, and `frame` what it shows. Each is null until the reader changes it.
function readAddress() {
  const read = { place: null, isEnglish: false, isWall: false, showsRain: false, lead: null, frame: null };
  for (const part of location.hash.slice(1).split(",")) {
    const lead = part.match(/^lead:(-?\d+)$/);
    const frame = part.match(/^map:(\d+(?:\.\d+)?)\/(\d+(?:\.\d+)?)\/([1-9]\d*)$/);
    if (part === "en") read.isEnglish = true;
    else if (part === "wall") read.isWall = true;
    else if (part === "rain") read.showsRain = true;
    else if (lead) read.lead = Number(lead[1]);
    else if (frame) read.frame = { lat: Number(frame[1]), lon: Number(frame[2]), km: Number(frame[3]) };
    else if (part === ALL_JAPAN || /^(\d+|site:.+)$/.test(part)) read.place = decoded(part);
  }
  return read;
}

// A link that was cut short may end in half a letter. It then names no place, which the page says.
function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

let address = readAddress();

function addressWith(changes) {
  const { place, isEnglish, isWall, showsRain, lead, frame } = { ...address, ...changes };
  const parts = [
    place && encodeURIComponent(place).replace(/^site%3A/, "site:"),
    isWall && "wall",
    isEnglish && "en",
    showsRain && "rain",
    lead !== null && `lead:${lead}`,
    frame && `map:${frame.lat.toFixed(3)}/${frame.lon.toFixed(3)}/${Math.round(frame.km)}`,
  ];
  return `#${parts.filter(Boolean).join(",")}`;
}

// The address of a place, or of all Japan, with the map afresh.
const addressOf = (place) => addressWith({ place: place?.key ?? ALL_JAPAN, showsRain: false, lead: null, frame: null });

let pendingWrite;

// Changes the view without a step in the browser's history. Browsers limit how often that may be done, so it waits.
function changeAddress(changes) {
  Object.assign(address, changes);
  clearTimeout(pendingWrite);
  const before = location.hash;
  pendingWrite = setTimeout(() => location.hash === before && history.replaceState(null, "", addressWith({})), 150);
}

// A browser may refuse storage, as to a mail's attachment. The page then works without a memory.
function myPlace() {
  try {
    return localStorage.getItem(MY_PLACE);
  } catch {
    return null;
  }
}

function rememberPlace(key) {
  try {
    if (key) localStorage.setItem(MY_PLACE, key);
    else localStorage.removeItem(MY_PLACE);
  } catch {
    // The address still holds the place.
  }
}
