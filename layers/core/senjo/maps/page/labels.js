// The map's marks and names. A mark is always on its own place: one that would hide a more important one is left out.

// The pixels to a cell from which the names of subdivisions are drawn, and those of municipalities.
const SUBDIVISION_NAMES_SCALE = 1.2;
const TOWN_NAMES_SCALE = 5;
// So few marks are all drawn and named, even from afar.
const FEW_MARKS = 12;

const pointOf = (place) => (place.isSite ? place.centre && meshPoint(...place.centre) : land.shapeOf(place)?.point);

class Labels {
  constructor({ view, pen, size, place, facts }) {
    Object.assign(this, { view, pen, size, place, facts, taken: [], marks: [] });
    Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
    pen.setLineDash([]);
    this.family = getComputedStyle(document.body).fontFamily;
  }

  // Returns the marks that were drawn, each with its `place` and `pixel`, so that they can be tapped.
  paint() {
    const { view, place } = this;
    const scale = view.scale / this.size;
    const isFar = scale < SUBDIVISION_NAMES_SCALE;
    const quietSites = page.sites.filter((site) => !site.level).map((site) => ({ ...siteStanding(site), place: site }));
    const marked = [...this.facts.filter((fact) => !fact.isJmas), ...quietSites];
    const byPlace = grouped([...marked.filter((fact) => fact.place === place), ...marked], (fact) => fact.place);
    const highest = [...byPlace.values()].map(([fact]) => fact).filter((fact) => this.pixelOf(fact.place));

    // Every site is at least a dot, under the marks. From afar, only the gravest facts get a mark.
    for (const fact of highest.toReversed()) if (fact.place.isSite) this.addDot(fact);
    const isMarked = (fact) => !isFar || highest.length < FEW_MARKS || fact.rank > 3;
    if (place && highest[0]?.place === place) this.addMark(highest.shift());
    if (place) this.addChosenName(highest);
    for (const fact of highest.filter(isMarked)) this.addMark(fact);
    this.keepClearOfControls();
    if (!isFar || this.marks.length < FEW_MARKS) {
      for (const mark of this.marks) if (mark.place !== place) this.addName(mark.place.fullName, mark.pixel, { isBeside: true, isBold: true });
    }
    const subdivisions = subdivisionsIn(null).map((code) => page.places.get(code));
    let background = distinct(subdivisions.map((area) => area.region));
    if (scale > TOWN_NAMES_SCALE) background = land.townCodes.map((code) => page.places.get(code));
    // In English many subdivisions are only "Northern Region" or the like, which says less than the prefecture.
    else if (scale > 2 * SUBDIVISION_NAMES_SCALE && !address.isEnglish) background = subdivisions;
    else if (scale < 0.45) background = [];
    const named = new Set([place, ...this.marks.map((mark) => mark.place)]);
    for (const area of background) if (!named.has(area) && this.pixelOf(area)) this.addName(area.name, this.pixelOf(area), {});
    return this.marks;
  }

  // Null if the place is out of sight, or has no point.
  pixelOf(place) {
    const point = pointOf(place);
    const isSeen = point && this.view.sees({ left: point.x, right: point.x, top: point.y, bottom: point.y });
    return isSeen ? this.view.toPixel(point) : null;
  }

  // Takes the room around a pixel if it is free, and says whether it was.
  claim({ x, y }, width, height) {
    const overlaps = (other) => Math.abs(other.x - x) < (other.width + width) / 2 && Math.abs(other.y - y) < (other.height + height) / 2;
    if (this.taken.some(overlaps)) return false;
    this.taken.push({ x, y, width, height });
    return true;
  }

  keepClearOfControls() {
    if (address.isWall || isPrinting) return;
    for (const id of ["layers", "zoom"]) {
      const { offsetLeft: left, offsetTop: top, offsetWidth: width, offsetHeight: height } = byId(id);
      this.taken.push({ x: left + width / 2, y: top + height / 2, width, height });
    }
  }

  addDot({ place }) {
    const { pen, size } = this;
    const { x, y } = this.pixelOf(place);
    const dot = new Path2D();
    dot.arc(x, y, (place.level ? 3 : 1.8) * size, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: LEVEL_COLOURS[place.level] ?? "#fff", strokeStyle: INK.text, lineWidth: 0.6 * size });
    pen.fill(dot);
    pen.stroke(dot);
  }

  // A site is round, a warning is square and a rainband is a tilted ellipse, as in the lists.
  addMark({ place, look, mark }) {
    const { pen } = this;
    const size = this.size * (this.view.scale / this.size < 0.6 ? 0.7 : 1);
    const pixel = this.pixelOf(place);
    const { x, y } = pixel;
    const level = place.isSite ? place.level : page.levels.get(place.key);
    const isBand = look === "occurring" || look === "forecast";
    const isLevel = Boolean(level) && !isBand && look !== "record";
    const radius = (level === 5 ? 12 : 10) * size;
    if (!this.claim(pixel, 2.2 * radius, 2.2 * radius)) return;

    const path = new Path2D();
    if (isBand) path.ellipse(x, y, 12 * size, 5.5 * size, -0.5, 0, 2 * Math.PI);
    else if (place.isSite) path.arc(x, y, radius, 0, 2 * Math.PI);
    else path.roundRect(x - radius, y - radius, 2 * radius, 2 * radius, 3 * size);
    const isSolid = look === "occurring" || look === "record";
    const isDark = isSolid || (isLevel && level > 2);
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 4 * size, fillStyle: isLevel ? LEVEL_COLOURS[level] : isSolid ? INK.band : "#fff" });
    pen.stroke(path);
    pen.fill(path);
    Object.assign(pen, { strokeStyle: isBand ? INK.band : INK.text, lineWidth: (isBand ? 2 : 1) * size });
    if (!isDark) pen.stroke(path);
    Object.assign(pen, { font: `bold ${1.4 * radius}px ${this.family}`, fillStyle: isDark ? "#fff" : INK.text });
    pen.fillText(mark, x, y + size);
    this.marks.push({ place, pixel });
  }

  // The chosen place's name is on a blue plate, on the side where it hides least of these other facts.
  addChosenName(others) {
    const { pen, size, place } = this;
    const pixel = this.pixelOf(place);
    if (!pixel) return;
    pen.font = `bold ${15 * size}px ${this.family}`;
    const width = Math.min(pen.measureText(place.name).width, this.view.width / 2) + 16 * size;
    const height = 24 * size;
    const gap = 24 * size;
    const sides = [[0, -1], [0, 1], [-1, 0], [1, 0]].map(([right, down]) => {
      const centre = { x: pixel.x + right * (gap + width / 2), y: pixel.y + down * (gap + height / 2) };
      const isUnder = ({ x, y }) => Math.abs(x - centre.x) < width / 2 + 14 * size && Math.abs(y - centre.y) < height / 2 + 14 * size;
      const hidden = others.filter((fact) => isUnder(this.pixelOf(fact.place)));
      return { right, down, centre, cost: hidden.reduce((sum, fact) => sum + (fact.rank ?? 0.5), 0) };
    });
    const [{ right, down, centre }] = sides.sort((a, b) => a.cost - b.cost);
    // Its tip points at the place.
    const plate = new Path2D();
    for (const [along, across] of [[15, 0], [25, -6], [25, 6]]) {
      plate.lineTo(pixel.x + (right * along - down * across) * size, pixel.y + (down * along + right * across) * size);
    }
    plate.closePath();
    plate.roundRect(centre.x - width / 2, centre.y - height / 2, width, height, 4 * size);
    Object.assign(pen, { strokeStyle: "#fff", lineWidth: 3 * size, fillStyle: "#0050d0" });
    pen.stroke(plate);
    pen.fill(plate);
    pen.fillStyle = "#fff";
    pen.fillText(place.name, centre.x, centre.y + size, width - 16 * size);
    this.taken.push({ ...centre, width, height });
  }

  addName(text, { x, y }, { isBeside = false, isBold = false }) {
    const { pen, size, view } = this;
    pen.font = `${isBold ? "bold " : ""}${12.5 * size}px ${this.family}`;
    const width = pen.measureText(text).width + (isBeside ? 2 : 14) * size;
    const height = (isBeside ? 15 : 22) * size;
    const across = width / 2 + 13 * size;
    const spots = isBeside ? [{ x: x + across, y }, { x: x - across, y }, { x, y: y + 21 * size }, { x, y: y - 21 * size }] : [{ x, y }];
    const spot = spots.find((each) => each.x > width / 2 && each.x < view.width - width / 2 && this.claim(each, width, height));
    if (!spot) return;
    Object.assign(pen, { strokeStyle: "#ffffffe6", lineWidth: 3.5 * size, fillStyle: isBold ? INK.text : "#46525e" });
    pen.strokeText(text, spot.x, spot.y);
    pen.fillText(text, spot.x, spot.y);
  }
}
