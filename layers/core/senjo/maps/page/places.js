// The places that can be chosen: JMA's areas of every level, on land and at sea, and the user's sites.

class Area {
  // `within` has the codes of the areas that hold a municipality, and is empty for any other area.
  constructor({ code, name, kana, english, region, within, is_sea: isSea }, areas) {
    Object.assign(this, { key: code, japanese: name, kana, english, regionCode: region, within, isSea, areas });
    this.towns = new Set();
    this.subdivisions = new Set();
  }

  get name() {
    return (address.isEnglish && this.english) || this.japanese;
  }

  get region() {
    return this.areas.get(this.regionCode);
  }

  // In English a subdivision such as "Southern Region" needs its prefecture. In Japanese its name has that already.
  get fullName() {
    const needsRegion = address.isEnglish && this.isSubdivision && !this.name.includes(this.region.name);
    return needsRegion ? `${this.name} (${this.region.name})` : this.name;
  }

  // What tells it from others of the same name.
  get context() {
    return this.region === this ? "" : this.region.name;
  }

  get spellings() {
    const { japanese, kana, english, region } = this;
    return [japanese, kana, english, this.key, region.japanese + japanese];
  }
}

class Site {
  constructor(site, areas) {
    Object.assign(this, site, { key: `site:${site.name}`, fullName: site.name, isSite: true, spellings: [site.name, site.group] });
    this.homes = site.towns.map((code) => areas.get(code)).filter(Boolean);
    this.towns = new Set(this.homes.map((town) => town.key));
    this.subdivisions = new Set(this.homes.flatMap((town) => [...town.subdivisions]));
  }

  get context() {
    return listed([this.group, this.homes[0]?.name].filter(Boolean));
  }
}

// Returns every area by its code. Each knows the municipalities in it, and the subdivisions that it lies in or holds.
// `columns` has a list of values for each field.
function areasOf(columns, subdivisionCodes) {
  const areas = new Map();
  columns.code.forEach((code, n) => {
    const record = Object.fromEntries(Object.entries(columns).map(([field, values]) => [field, values[n]]));
    areas.set(code, new Area(record, areas));
  });
  for (const code of subdivisionCodes) areas.get(code).isSubdivision = true;
  for (const town of areas.values()) {
    const subdivision = town.within.find((code) => areas.get(code).isSubdivision);
    for (const code of town.within) {
      areas.get(code).towns.add(town.key);
      if (subdivision) areas.get(code).subdivisions.add(subdivision);
    }
  }
  return areas;
}

// Says whether a place shares a municipality with the area of a code. No place stands for all Japan.
function touches(place, code) {
  if (!place || place.towns.has(code)) return true;
  const towns = page.places.get(code)?.towns ?? new Set();
  const [fewer, more] = towns.size < place.towns.size ? [towns, place.towns] : [place.towns, towns];
  return [...fewer].some((town) => more.has(town));
}

function sitesIn(place) {
  if (place?.isSite) return [place];
  return page.sites.filter((site) => !place || [...site.towns].some((town) => place.towns.has(town)));
}
