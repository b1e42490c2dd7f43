// The map's view: what part of Japan it shows, and how the reader moves it. `painter.js` draws it.

// At Japan's middle latitude a cell is this much wider than it is tall.
const ASPECT = 1.21;
const KM_PER_ROW = 0.925;
const JAPAN = { left: 380, right: 2280, top: 270, bottom: 2900 };
// The map's shorter side spans between this many rows, and at least `FITTED_ROWS` around a place.
const FEWEST_ROWS = 12;
const MOST_ROWS = 4500;
const FITTED_ROWS = 75;
const ZOOM_STEP = 1.5;

class MapView {
  // `onMove` is given the new frame whenever the reader moves the map. `onPick` is given the pixel that is tapped.
  constructor(canvas, { paint, onMove, onPick }) {
    Object.assign(this, { canvas, paint, onMove, onPick });
    this.listenToMouse();
    this.listenToFingers();
    this.listenToKeys();
    new ResizeObserver(() => this.draw()).observe(canvas);
  }

  // Shows a frame from the address, or else keeps a box in view whatever the map's size.
  show(frame, box) {
    this.box = frame ? null : box;
    if (frame) {
      this.centre = meshPoint(frame.lon, frame.lat);
      this.rows = frame.km / KM_PER_ROW;
      this.keepWithinJapan();
    }
    this.draw();
  }

  draw() {
    const { clientWidth: width, clientHeight: height } = this.canvas;
    if (!width || !height || !(this.box || this.centre)) return;
    if (this.box) {
      const { left, top, right, bottom } = this.box;
      const margin = this.box === JAPAN ? 1 : 1.3;
      const scale = Math.min(width / (right - left) / ASPECT, height / (bottom - top)) / margin;
      this.centre = { x: (left + right) / 2, y: (top + bottom) / 2 };
      this.rows = Math.max(Math.min(width, height) / scale, FITTED_ROWS);
    }
    Object.assign(this, { width, height, scale: Math.min(width, height) / this.rows });
    this.paint(this);
  }

  toPixel({ x, y }) {
    const { centre, scale, width, height } = this;
    return { x: width / 2 + (x - centre.x) * scale * ASPECT, y: height / 2 + (y - centre.y) * scale };
  }

  toMesh({ x, y }) {
    const { centre, scale, width, height } = this;
    return { x: centre.x + (x - width / 2) / scale / ASPECT, y: centre.y + (y - height / 2) / scale };
  }

  sees(box) {
    const first = this.toPixel({ x: box.left, y: box.top });
    const last = this.toPixel({ x: box.right, y: box.bottom });
    return last.x > 0 && first.x < this.width && last.y > 0 && first.y < this.height;
  }

  keepWithinJapan() {
    const between = (value, least, most) => Math.min(Math.max(value, least), most);
    this.rows = between(this.rows, FEWEST_ROWS, MOST_ROWS);
    this.centre = { x: between(this.centre.x, 0, COLS), y: between(this.centre.y, 0, ROWS) };
  }

  // Zooms by a factor, and brings what was under one pixel to another.
  move(from, to, factor = 1) {
    const held = this.toMesh(from);
    this.box = null;
    this.rows /= factor;
    this.keepWithinJapan();
    this.scale = Math.min(this.width, this.height) / this.rows;
    const reached = this.toMesh(to);
    this.centre = { x: this.centre.x + held.x - reached.x, y: this.centre.y + held.y - reached.y };
    this.keepWithinJapan();
    this.draw();
    this.onMove({ ...lonAndLat(this.centre), km: this.rows * KM_PER_ROW });
  }

  zoom(factor, at = { x: this.width / 2, y: this.height / 2 }) {
    this.move(at, at, factor);
  }

  showAllJapan() {
    this.show(null, JAPAN);
    this.zoom(1);
  }

  pixelOf({ clientX, clientY }) {
    const { left, top } = this.canvas.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }

  listenToMouse() {
    const { canvas } = this;
    let held = null;
    let isDragged = false;
    canvas.onpointerdown = (event) => {
      isDragged = false;
      if (event.pointerType === "touch" || event.button !== 0) return;
      canvas.setPointerCapture(event.pointerId);
      held = this.pixelOf(event);
    };
    canvas.onpointermove = (event) => {
      if (!held) return;
      const pixel = this.pixelOf(event);
      isDragged ||= Math.hypot(pixel.x - held.x, pixel.y - held.y) > 4;
      if (!isDragged) return;
      this.move(held, pixel);
      held = pixel;
    };
    canvas.onlostpointercapture = () => (held = null);
    canvas.onclick = (event) => isDragged || this.onPick(this.pixelOf(event));
    canvas.onwheel = (event) => {
      event.preventDefault();
      const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 33 * event.deltaY;
      this.zoom(2 ** (-pixels / 300), this.pixelOf(event));
    };
  }

  // One finger scrolls the page, as anywhere else. Two move and zoom the map.
  listenToFingers() {
    let last = null;
    const follow = (event) => {
      if (event.touches.length !== 2) return (last = null);
      if (event.cancelable) event.preventDefault();
      const [a, b] = [...event.touches].map((touch) => this.pixelOf(touch));
      const pinch = { x: (a.x + b.x) / 2, y: (a.y + b.y) / 2, gap: Math.hypot(a.x - b.x, a.y - b.y) || 1 };
      if (last && event.type === "touchmove") this.move(last, pinch, pinch.gap / last.gap);
      last = pinch;
    };
    for (const type of ["touchstart", "touchmove"]) this.canvas.addEventListener(type, follow, { passive: false });
  }

  listenToKeys() {
    const steps = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
    const factors = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP };
    this.canvas.onkeydown = (event) => {
      // With these held, a key is the browser's own: back, forward or its zoom.
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      const step = steps[event.key];
      if (step) this.move({ x: 0, y: 0 }, { x: step[0], y: step[1] });
      else if (factors[event.key]) this.zoom(factors[event.key]);
      else if (event.key === "Enter") this.onPick({ x: this.width / 2, y: this.height / 2 });
      else return;
      event.preventDefault();
    };
  }
}
