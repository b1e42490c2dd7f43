// The land as shapes. Coordinates are the columns and rows of JMA's 1 km mesh.
const COLS = 2560;
const ROWS = 3360;
const meshPoint = (lon, lat) => ({ x: (lon - 118) * 80, y: (48 - lat) * 120 });
const lonAndLat = ({ x, y }) => ({ lon: 118 + x / 80, lat: 48 - y / 120 });

function boxAround(boxes) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const { left, top, right, bottom } of boxes) {
    box.left = Math.min(box.left, left);
    box.top = Math.min(box.top, top);
    box.right = Math.max(box.right, right);
    box.bottom = Math.max(box.bottom, bottom);
  }
  return box;
}

// A run is cells side by side along a row, as a box one cell high.
function runAt(cell, length) {
  const left = cell % COLS;
  const top = Math.floor(cell / COLS);
  return { left, top, right: left + length, bottom: top + 1, length };
}

// The middle of a long run near the centre of all the runs. The centre itself may be at sea, or in a neighbour.
function innerPoint(runs) {
  const cells = runs.reduce((sum, run) => sum + run.length, 0);
  const middle = (run) => ({ x: (run.left + run.right) / 2, y: run.top + 0.5 });
  const mean = (axis) => runs.reduce((sum, run) => sum + middle(run)[axis] * run.length, 0) / cells;
  const centre = { x: mean("x"), y: mean("y") };
  const remoteness = (run) => (2 + Math.hypot(middle(run).x - centre.x, middle(run).y - centre.y)) / run.length;
  return middle(runs.reduce((best, run) => (remoteness(run) < remoteness(best) ? run : best)));
}

class Land {
  // `numbers` holds each run's distance from the last, then their lengths, then their places in `townCodes`.
  constructor(numbers, townCodes) {
    this.townCodes = townCodes;
    this.numberOf = new Map(townCodes.map((code, index) => [code, index + 1]));
    this.owners = new Uint16Array(COLS * ROWS);
    this.runs = [];
    this.shapes = new Map();
    const count = numbers.length / 3;
    for (let run = 0, cell = 0; run < count; run++) {
      cell += numbers[run];
      const length = numbers[count + run];
      const index = numbers[2 * count + run];
      this.owners.fill(index + 1, cell, cell + length);
      this.runs.push({ ...runAt(cell, length), town: townCodes[index] });
    }
    this.runsByTown = grouped(this.runs, (run) => run.town);
  }

  // 0 is the sea.
  ownerAt(x, y) {
    return x >= 0 && x < COLS ? (this.owners[y * COLS + x] ?? 0) : 0;
  }

  townAt({ x, y }) {
    return this.townCodes[this.ownerAt(Math.floor(x), Math.floor(y)) - 1];
  }

  // Says whether three or more borders meet at a corner.
  isJunction(x, y) {
    const around = [this.ownerAt(x - 1, y - 1), this.ownerAt(x, y - 1), this.ownerAt(x, y), this.ownerAt(x - 1, y)];
    return around.filter((owner, n) => owner !== around.at(n - 1)).length > 2;
  }

  // An area's `box`, a `point` inside it, and its `path`, which is traced when first wanted. A sea area has none.
  shapeOf(area) {
    if (!this.shapes.has(area.key)) this.shapes.set(area.key, this.makeShape([...area.towns]));
    return this.shapes.get(area.key);
  }

  makeShape(towns) {
    const runs = towns.flatMap((town) => this.runsByTown.get(town) ?? []);
    if (!runs.length) return null;
    const box = boxAround(runs);
    const trace = () => {
      const isMember = new Uint8Array(this.townCodes.length + 1);
      for (const town of towns) isMember[this.numberOf.get(town)] = 1;
      return outline(box, (x, y) => isMember[this.ownerAt(x, y)], (x, y) => this.isJunction(x, y));
    };
    let path;
    return { box, point: innerPoint(runs), get path() { return (path ??= trace()); } };
  }

  // The cells whose flag is set. `flags` has one for each land cell, in the mesh's order.
  cellsFlagged(flags) {
    const cells = [];
    let landCell = 0;
    for (const { left, right, top } of this.runs) {
      for (let x = left; x < right; x++) if (flags[landCell++]) cells.push({ x: x + 0.5, y: top + 0.5 });
    }
    return cells;
  }
}
