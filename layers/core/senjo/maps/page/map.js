// The map: its view, and its layers from the bottom up.
const COLS_5KM = 512, ROWS_5KM = 560;
const OUTLOOK_COLS = 128, OUTLOOK_SIDE = 20, OUTLOOK_MISSING = 0, OUTLOOK_MET = 2;
const RAIN_COLOURS = ["#f2f2ff", "#a0d2ff", "#218cff", "#0041ff", "#faf500", "#ff9900", "#ff2800", "#b40068"];
const LEVEL_COLOURS = { 2: "#f2e700", 3: "#ff2800", 4: "#aa00aa", 5: "#0c000c" };
// At Japan's middle latitude a cell is this much wider than it is tall.
const ASPECT = 1.21;
const JAPAN = { left: 380, right: 2250, top: 270, bottom: 2900 };
// The pixels to a cell from which the areas' names are drawn, and the municipalities.
const NAMES_SCALE = 1.3, TOWNS_SCALE = 2.2;

const NO_DATA = "#70767c", NO_DATA_ALPHA = 110;

class SituationMap {
  constructor(canvas, page, onPick) {
    Object.assign(this, { canvas, page, onPick, pen: canvas.getContext("2d"), land: new Land(page) });
    Object.assign(this, { time: 0, area: null, band: null, view: null });
    this.shown = { rain: true, purple: true, ellipses: true, outlook: true, levels: true };
    this.listen();
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  listen() {
    const canvas = this.canvas, fingers = new Map();
    let moved = 0;
    const gap = () => { const [a, b] = fingers.values(); return Math.hypot(a[0] - b[0], a[1] - b[1]); };
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
      moved = 0;
    };
    canvas.onpointermove = (event) => {
      if (!fingers.has(event.pointerId)) return;
      const [x, y] = fingers.get(event.pointerId), before = fingers.size > 1 && gap();
      fingers.set(event.pointerId, [event.offsetX, event.offsetY]);
      moved += Math.hypot(event.offsetX - x, event.offsetY - y);
      if (before) this.zoom(gap() / before);
      else this.pan(x - event.offsetX, y - event.offsetY);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => {
      fingers.delete(event.pointerId);
      const town = this.land.townAt(...this.under(event.offsetX, event.offsetY).map(Math.floor));
      if (moved < 5 && town) this.onPick(town);
    };
    canvas.onwheel = (event) => { event.preventDefault(); this.zoom(event.deltaY < 0 ? 1.25 : 0.8); };
    canvas.onkeydown = (event) => {
      const move = { ArrowLeft: [-60, 0], ArrowRight: [60, 0], ArrowUp: [0, -60], ArrowDown: [0, 60] }[event.key];
      const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
      if (move) this.pan(...move);
      if (factor) this.zoom(factor);
      if (move || factor) event.preventDefault();
    };
  }

  under(x, y) {
    const { view, canvas: { clientWidth, clientHeight } } = this;
    return [view.x + (x - clientWidth / 2) / view.scale / ASPECT, view.y + (y - clientHeight / 2) / view.scale];
  }

  pan(x, y) {
    this.view.x += x / this.view.scale / ASPECT;
    this.view.y += y / this.view.scale;
    this.draw();
  }

  zoom(factor) {
    this.view.scale = Math.min(Math.max(this.view.scale * factor, 0.08), 40);
    this.draw();
  }

  // Shows these areas and bands with their surroundings, or all Japan.
  fit(codes = [], bands = []) {
    const around = ([x, y]) => ({ left: x - 40, right: x + 40, top: y - 40, bottom: y + 40 });
    const boxes = codes.map((code) => this.land.shapes.get(code)).filter(Boolean);
    boxes.push(...bands.map((band) => around(place(...band.centre))));
    const edge = (side, pick) => (boxes.length ? pick(...boxes.map((box) => box[side])) : JAPAN[side]);
    const [left, top] = ["left", "top"].map((side) => edge(side, Math.min));
    const [right, bottom] = ["right", "bottom"].map((side) => edge(side, Math.max));
    const { clientWidth, clientHeight } = this.canvas, margins = boxes.length ? 90 : 0;
    const scale = Math.min(clientWidth / (right - left + margins) / ASPECT, clientHeight / (bottom - top + margins));
    this.view = { x: (left + right) / 2, y: (top + bottom) / 2, scale };
    this.draw();
  }

  draw() {
    if (!this.view) return;
    const { canvas, view, page, shown, pen, land } = this, scale = view.scale * devicePixelRatio;
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    pen.fillStyle = "#dbe7ee";
    pen.fillRect(0, 0, canvas.width, canvas.height);
    const wide = scale * ASPECT;
    pen.setTransform(wide, 0, 0, scale, canvas.width / 2 - view.x * wide, canvas.height / 2 - view.y * scale);
    this.corners = [...this.under(0, 0), ...this.under(canvas.clientWidth, canvas.clientHeight)];
    const areas = Object.entries(page.situation.areas)
      .map(([code, area]) => ({ ...area, shape: land.shapes.get(code) }))
      .filter((area) => this.sees(area.shape));

    this.fill(land.shapes.get("land").path, "#fbfaf5");
    if (shown.rain && page.rain) this.drawRain();
    this.drawAreas(areas);
    if (shown.outlook && page.outlook) this.drawOutlook();
    const levels = shown.levels ? this.drawWarnings() : [];
    if (shown.purple) this.drawPurple();
    if (shown.ellipses && page.cycle) this.drawEllipses();
    if (this.area) this.stroke(land.shapes.get(this.area).edge, "#000", 2.2);
    const [x, y] = this.band ? place(...this.band.centre) : [];
    const names = (status, mark) => areas.filter((area) => area.status === status).map((area) => ({
      at: area.shape,
      text: mark + (view.scale > NAMES_SCALE ? area.name : ""),
      mayMove: Boolean(mark),
    }));
    this.drawLabels([
      ...(this.band ? [{ at: { x, y }, text: "◎" }] : []),
      ...levels.filter((label) => label.level === 5),
      ...names("occurring", "■"),
      ...names("forecast", "▲"),
      ...levels.filter((label) => label.level < 5),
      ...names("not_judged", ""),
      ...names("clear", ""),
    ]);
  }

  sees(shape) {
    const [left, top, right, bottom] = this.corners;
    return shape && shape.right > left && shape.left < right && shape.bottom > top && shape.top < bottom;
  }

  fill(path, style) {
    this.pen.fillStyle = style;
    this.pen.fill(path);
  }

  stroke(path, colour, pixels, dash = []) {
    const { pen, view } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: pixels / view.scale, lineCap: dash.length ? "butt" : "round" });
    pen.setLineDash(dash.map((length) => length / view.scale));
    pen.stroke(path);
  }

  // A white rim keeps a line visible over any rain.
  rimmed(path, colour, pixels, dash = []) {
    this.stroke(path, "#fff", 2 * pixels, dash);
    this.stroke(path, colour, pixels, dash);
  }

  drawRain() {
    const size = COLS_5KM * ROWS_5KM, image = new ImageData(COLS_5KM, ROWS_5KM);
    const pixels = new Uint32Array(image.data.buffer);
    const pixel = (hex, alpha) => ((alpha << 24) | parseInt(hex.slice(1).match(/../g).reverse().join(""), 16)) >>> 0;
    const palette = [pixel(NO_DATA, NO_DATA_ALPHA), 0, ...RAIN_COLOURS.map((colour) => pixel(colour, 205))];
    const steps = this.page.rain.subarray(this.time * size, (this.time + 1) * size);
    steps.forEach((step, cell) => (pixels[cell] = palette[step]));
    const sheet = new OffscreenCanvas(COLS_5KM, ROWS_5KM);
    sheet.getContext("2d").putImageData(image, 0, 0);
    this.pen.imageSmoothingEnabled = false;
    this.pen.drawImage(sheet, 0, 0, COLS, ROWS);
    // Beyond JMA's mesh there is no data either.
    const beyond = new Path2D();
    beyond.rect(-9 * COLS, -9 * ROWS, 19 * COLS, 19 * ROWS);
    beyond.rect(0, 0, COLS, ROWS);
    this.pen.fillStyle = NO_DATA + NO_DATA_ALPHA.toString(16);
    this.pen.fill(beyond, "evenodd");
  }

  drawAreas(areas) {
    const tile = new OffscreenCanvas(8, 8), brush = tile.getContext("2d");
    brush.strokeStyle = "#333";
    brush.stroke(new Path2D("M0 8L8 0"));
    const hatch = this.pen.createPattern(tile, "repeat"), size = 1 / this.view.scale / devicePixelRatio;
    hatch.setTransform(new DOMMatrix().scale(size / ASPECT, size));
    for (const area of areas) if (area.status === "not_judged") this.fill(area.shape.path, hatch);
    for (const town of this.view.scale > TOWNS_SCALE ? this.page.towns : []) {
      const shape = this.land.shapes.get(town.code);
      if (this.sees(shape)) this.stroke(shape.edge, "#0002", 0.6);
    }
    for (const area of areas) this.stroke(area.shape.edge, "#38434d", this.view.scale > 1 ? 1 : 0.5);
  }

  // Where it rains but the map is unknown, only the rim is dotted, so that the rain still shows.
  drawOutlook() {
    const met = new Path2D(), rim = new Path2D(), { outlook, rain } = this.page, side = OUTLOOK_SIDE;
    const corner = (cell) => [(cell % OUTLOOK_COLS) * side, Math.floor(cell / OUTLOOK_COLS) * side];
    const isUnknown = outlook.map((level, cell) => {
      const [x, y] = corner(cell), middle = (this.time * ROWS_5KM + Math.floor((y + 10) / 6)) * COLS_5KM + (x + 10) / 5;
      return level === OUTLOOK_MISSING && rain[middle] > 1;
    });
    outlook.forEach((level, cell) => {
      const [x, y] = corner(cell);
      if (level === OUTLOOK_MET) met.rect(x, y, side, side);
      for (const [before, right, down] of [[cell - 1, 0, side], [cell - OUTLOOK_COLS, side, 0]]) {
        if (!isUnknown[cell] === !isUnknown[before]) continue;
        rim.moveTo(x, y);
        rim.lineTo(x + right, y + down);
      }
    });
    this.stroke(rim, "#006b4f", 1, [2, 2]);
    this.rimmed(met, "#006b4f", 1.3);
  }

  // Returns their labels, the highest level first.
  drawWarnings() {
    const labels = [], isClose = this.view.scale > TOWNS_SCALE;
    for (const [code, level] of [...this.page.levels].sort((a, b) => a[1] - b[1])) {
      const shape = this.land.shapes.get(code);
      if (!this.sees(shape)) continue;
      this.rimmed(shape.edge, LEVEL_COLOURS[level], isClose ? 2.4 : 1.4);
      if (isClose || level > 3) labels.unshift({ at: shape, text: String(level), level });
    }
    return labels;
  }

  drawPurple() {
    const crosses = new Path2D(), arm = Math.max(0.4, 1.5 / this.view.scale);
    for (const [x, y] of this.land.purpleCells) {
      if (!this.sees({ left: x, right: x + 1, top: y, bottom: y + 1 })) continue;
      for (const way of [arm, -arm]) {
        crosses.moveTo(x + 0.5 - arm, y + 0.5 - way);
        crosses.lineTo(x + 0.5 + arm, y + 0.5 + way);
      }
    }
    this.rimmed(crosses, "#6a00a8", 1.4);
  }

  drawEllipses() {
    const { cycle, situation } = this.page;
    for (const { time, isFirst, ring } of cycle.ellipses) {
      if (!isFirst && time !== cycle.times[this.time].valid_time) continue;
      const path = new Path2D();
      for (const point of ring) path.lineTo(...place(...point));
      this.rimmed(path, "#d0002a", 3, time === situation.base_time ? [] : [9, 6]);
    }
  }

  // A label that would overlap an earlier one is left out, unless it may move up or down.
  drawLabels(labels) {
    const pen = this.pen, ratio = devicePixelRatio, matrix = pen.getTransform(), placed = [], tall = 17 * ratio;
    pen.resetTransform();
    pen.setLineDash([]);
    Object.assign(pen, { font: `bold ${13 * ratio}px system-ui`, textAlign: "center", textBaseline: "middle" });
    for (const { at, text, level, mayMove } of labels.filter((label) => label.text)) {
      const { x, y: wanted } = matrix.transformPoint(at), half = pen.measureText(text).width / 2 + 3 * ratio;
      const isFree = (y) => !placed.some((to) => Math.abs(to.x - x) < to.half + half && Math.abs(to.y - y) < tall - 1);
      const y = (mayMove ? [0, -1, 1, -2, 2] : [0]).map((lines) => wanted + lines * tall).find(isFree);
      if (y === undefined) continue;
      placed.push({ x, y, half });
      Object.assign(pen, { strokeStyle: LEVEL_COLOURS[level] ?? "#fff", fillStyle: level > 2 ? "#fff" : "#16202a" });
      Object.assign(pen, { lineWidth: (level ? 8 : 4) * ratio, lineJoin: "round" });
      pen.strokeText(text, x, y);
      pen.fillText(text, x, y);
    }
  }
}
