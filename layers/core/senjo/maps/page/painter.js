// Paints the map's layers, from the bottom up. `labels.js` adds the marks and names.
const COLS_5KM = 512;
const ROWS_5KM = 560;
const OUTLOOK = { cols: 128, rows: 168, side: 20, missing: 0, met: 2 };
// A cell's class of rain is 0 if unknown, 1 if dry, and from 2 on one of the steps.
const FIRST_WET_CLASS = 2;

const LEVEL_COLOURS = { 1: "#ffffff", 2: "#f2e700", 3: "#ff2800", 4: "#aa00aa", 5: "#0c000c" };
const JMA_RAIN_COLOURS = ["#f2f2ff", "#a0d2ff", "#218cff", "#0041ff", "#faf500", "#ff9900", "#ff2800", "#b40068"];
// Under the levels the rain is all blue, so that yellow, red and purple mean only a level.
const QUIET_RAIN_COLOURS = ["#e9f1fa", "#d3e5f7", "#b9d6f2", "#9dc4ec", "#7fb0e4", "#6099da", "#437fcb", "#2a62b3"];
const INK = { sea: "#e2eaef", land: "#fdfcf8", border: "#7c8894", shore: "#24466b2b", text: "#16202a", band: "#b3003c", outlook: "#006b4f", risk: "#5b0091" };
const NO_DATA = "#70767c24";
// The pixels to a cell from which the municipalities' borders and the coast's shadow are drawn.
const TOWNS_SCALE = 2.2;

// Once the page is stale, nowhere is judged.
const hatchedAreas = () => (isStale() ? subdivisionsIn(null) : withStatus(null, "not_judged"));
const rainColours = () => (address.showsRain ? JMA_RAIN_COLOURS : QUIET_RAIN_COLOURS);

// The outlines of a valid time's rain: one for each step, and one for the cells that have any data.
function rainOutlines(timeIndex) {
  if (!page.rainOutlines.has(timeIndex)) {
    const classes = page.rain.subarray(timeIndex * COLS_5KM * ROWS_5KM, (timeIndex + 1) * COLS_5KM * ROWS_5KM);
    const box = { left: 0, top: 0, right: COLS_5KM, bottom: ROWS_5KM };
    const atLeast = (least) => {
      const path = new Path2D();
      const isInside = (x, y) => x >= 0 && x < COLS_5KM && classes[y * COLS_5KM + x] >= least;
      path.addPath(outline(box, isInside), new DOMMatrix().scale(COLS / COLS_5KM, ROWS / ROWS_5KM));
      return path;
    };
    page.rainOutlines.set(timeIndex, { classes, known: atLeast(1), steps: page.steps.map((mm, n) => atLeast(FIRST_WET_CLASS + n)) });
  }
  return page.rainOutlines.get(timeIndex);
}

class Painter {
  // `scene` has the chosen `place`, the `facts` in force everywhere, and the `time` with its `timeIndex`.
  constructor(view, scene) {
    Object.assign(this, scene, { view, pen: view.canvas.getContext("2d") });
    // Lines and letters grow with the page's text, as on a wall.
    this.size = parseFloat(getComputedStyle(document.documentElement).fontSize) / 16;
    this.ratio = isPrinting ? 2 : devicePixelRatio;
  }

  paint() {
    const { view, pen, ratio } = this;
    view.canvas.width = Math.round(view.width * ratio);
    view.canvas.height = Math.round(view.height * ratio);
    pen.fillStyle = INK.sea;
    pen.fillRect(0, 0, view.canvas.width, view.canvas.height);
    const origin = view.toPixel({ x: 0, y: 0 });
    pen.setTransform(view.scale * ASPECT * ratio, 0, 0, view.scale * ratio, origin.x * ratio, origin.y * ratio);

    const subdivisions = this.shapesOf(subdivisionsIn(null));
    for (const { path } of subdivisions) this.fill(path, INK.land);
    if (!address.showsRain) for (const { path } of this.shapesOf(withStatus(null, "occurring"))) this.fill(path, `${INK.band}1c`);
    if (page.rain) this.paintRain();
    if (!page.hasOnlySites) this.paintNotJudged();
    if (!address.showsRain) this.paintLevels();
    if (view.scale > TOWNS_SCALE) for (const { path } of this.shapesOf(land.townCodes)) this.stroke(path, "#7c889440", 0.6);
    for (const { path } of subdivisions) this.stroke(path, INK.border, view.scale > 1 ? 0.9 : 0.45);
    if (view.scale > TOWNS_SCALE) this.paintCoast(subdivisions);
    if (address.showsRain && page.outlook) this.paintOutlook();
    if (address.showsRain && this.time?.lead_min === 0) this.paintPurple();
    if (!address.showsRain) this.paintRainbandAreas();
    this.paintEllipses();
    if (this.place) this.paintPlace();

    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    return new Labels(this).paint();
  }

  shapesOf(codes) {
    return codes.map((code) => land.shapeOf(page.places.get(code))).filter((each) => each && this.view.sees(each.box));
  }

  fill(path, style) {
    this.pen.fillStyle = style;
    this.pen.fill(path, "evenodd");
  }

  stroke(path, colour, pixels, dash = []) {
    const unit = this.size / this.view.scale;
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: pixels * unit, lineJoin: "round" });
    this.pen.setLineDash(dash.map((length) => length * unit));
    this.pen.stroke(path);
  }

  // A white rim keeps a line visible over any colour.
  rimmed(path, colour, pixels, dash = []) {
    this.stroke(path, "#fff", pixels + 2.4);
    this.stroke(path, colour, pixels, dash);
  }

  paintRain() {
    const { known, steps } = rainOutlines(this.timeIndex);
    steps.forEach((step, n) => {
      const upToNextStep = new Path2D(step);
      if (steps[n + 1]) upToNextStep.addPath(steps[n + 1]);
      this.fill(upToNextStep, `${rainColours()[n]}${n ? "e6" : "b3"}`);
    });
    this.fill(this.allBut(known), NO_DATA);
  }

  // The part of the view that lies outside a path.
  allBut(path) {
    const rest = new Path2D(path);
    const first = this.view.toMesh({ x: 0, y: 0 });
    const last = this.view.toMesh({ x: this.view.width, y: this.view.height });
    rest.rect(first.x, first.y, last.x - first.x, last.y - first.y);
    return rest;
  }

  // Rain hides the colours of land and sea. A shadow on the seaward side tells the coast from a border even then.
  paintCoast(subdivisions) {
    const landInView = new Path2D();
    for (const { path } of subdivisions) landInView.addPath(path);
    this.pen.save();
    this.pen.clip(this.allBut(landInView), "evenodd");
    for (const pixels of [13, 5]) this.stroke(landInView, INK.shore, pixels);
    this.pen.restore();
  }

  paintNotJudged() {
    const tile = new OffscreenCanvas(16, 16);
    const brush = Object.assign(tile.getContext("2d"), { strokeStyle: "#56606a90", lineWidth: 1.6 });
    brush.stroke(new Path2D("M0 16L16 0M-8 8L8 -8M8 24L24 8"));
    const hatch = this.pen.createPattern(tile, "repeat");
    const unit = this.size / this.view.scale / 2;
    hatch.setTransform(new DOMMatrix().scale(unit / ASPECT, unit));
    for (const { path } of this.shapesOf(hatchedAreas())) this.fill(path, hatch);
  }

  paintLevels() {
    for (const [code, level] of page.levels) {
      for (const { path } of this.shapesOf([code])) {
        this.fill(path, LEVEL_COLOURS[level]);
        if (this.view.scale > TOWNS_SCALE) this.stroke(path, "#fff", 0.8);
      }
    }
  }

  paintRainbandAreas() {
    const pixels = this.view.scale > 1 ? 1.4 : 0.6;
    for (const { path } of this.shapesOf(withStatus(null, "forecast"))) this.stroke(path, INK.band, pixels, [4, 3]);
    for (const { path } of this.shapesOf(withStatus(null, "occurring"))) this.stroke(path, INK.band, pixels);
  }

  // Where it rains but the forecast map is unknown, only the rim is dotted, so that the rain still shows.
  paintOutlook() {
    const { cols, rows, side } = OUTLOOK;
    const { classes } = rainOutlines(this.timeIndex);
    const rainAt = (x, y) => classes[Math.floor(((y + 0.5) * ROWS_5KM) / rows) * COLS_5KM + ((x + 0.5) * COLS_5KM) / cols];
    const around = (isInside) => {
      const path = new Path2D();
      const box = { left: 0, top: 0, right: cols, bottom: rows };
      path.addPath(outline(box, (x, y) => x >= 0 && x < cols && isInside(x, y), () => true), new DOMMatrix().scale(side));
      return path;
    };
    const levelAt = (x, y) => page.outlook[y * cols + x];
    this.stroke(around((x, y) => levelAt(x, y) === OUTLOOK.missing && rainAt(x, y) >= FIRST_WET_CLASS), INK.outlook, 1, [2, 2]);
    this.rimmed(around((x, y) => levelAt(x, y) === OUTLOOK.met), INK.outlook, 1.5);
  }

  // From afar, one cross stands for all the cells that it covers.
  paintPurple() {
    const crosses = new Path2D();
    const spacing = Math.ceil(7 / this.view.scale);
    const arm = 0.3 * spacing;
    const taken = new Set();
    for (const { x, y } of page.purpleCells) {
      const square = Math.floor(y / spacing) * COLS + Math.floor(x / spacing);
      if (taken.has(square) || !this.view.sees({ left: x, right: x, top: y, bottom: y })) continue;
      taken.add(square);
      for (const way of [arm, -arm]) {
        crosses.moveTo(x - arm, y - way);
        crosses.lineTo(x + arm, y + way);
      }
    }
    this.rimmed(crosses, INK.risk, 1.4);
  }

  paintEllipses() {
    for (const { time, ring } of page.cycle?.ellipses ?? []) {
      if (time !== this.time.valid_time) continue;
      const path = new Path2D();
      for (const { x, y } of ring.map(([lon, lat]) => meshPoint(lon, lat))) path.lineTo(x, y);
      path.closePath();
      if (this.view.scale > 1) this.rimmed(path, INK.band, 3, this.time.lead_min > 0 ? [9, 6] : []);
      else this.stroke(path, INK.band, 1.5, this.time.lead_min > 0 ? [3, 2] : []);
    }
  }

  paintPlace() {
    const { place } = this;
    if (!place.isSite) {
      for (const { path } of this.shapesOf([place.key])) this.rimmed(path, "#0050d0", 3);
    } else if (place.runs.length) {
      const cells = new Set(place.runs.flatMap(([first, length]) => Array.from({ length }, (unused, n) => first + n)));
      const box = boxAround(place.runs.map(([first, length]) => runAt(first, length)));
      this.rimmed(outline(box, (x, y) => cells.has(y * COLS + x)), "#0050d0", 3);
    }
  }
}
