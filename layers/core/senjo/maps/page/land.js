// The land as shapes. Coordinates are the columns and rows of JMA's 1 km mesh.
const COLS = 2560, ROWS = 3360;
// For each side of a cell: the step to its neighbour, and the two ends of the edge between them.
const SIDES = [[-1, 0, 0, 0, 1], [1, 1, 0, 1, 1], [-COLS, 0, 0, 1, 0], [COLS, 0, 1, 1, 1]];
const place = (lon, lat) => [(lon - 118) * 80, (48 - lat) * 120];

class Land {
  // `runs` holds each run's gap from the last, then their lengths, then their municipalities.
  constructor({ runs, towns, purple }) {
    Object.assign(this, { towns, owners: new Uint16Array(COLS * ROWS), shapes: new Map(), purpleCells: [] });
    const count = runs.length / 3, spans = [];
    for (let run = 0, cell = 0, landCell = 0; run < count; run++) {
      cell += runs[run];
      const length = runs[count + run], town = runs[2 * count + run], x = cell % COLS, y = Math.floor(cell / COLS);
      this.owners.fill(town + 1, cell, cell + length);
      spans.push([cell, length]);
      for (const code of ["land", towns[town].code, towns[town].area]) this.extend(code, x, y, length);
      for (let n = 0; n < length; n++, landCell++) if (purple?.[landCell]) this.purpleCells.push([x + n, y]);
    }
    for (const [first, length] of spans) for (let cell = first; cell < first + length; cell++) this.border(cell);
  }

  townAt(x, y) {
    return x >= 0 && x < COLS ? this.towns[this.owners[y * COLS + x] - 1] : undefined;
  }

  // A shape has its filling, its edge, its bounds and its centre.
  extend(code, x, y, length) {
    if (!this.shapes.has(code)) {
      this.shapes.set(code, { path: new Path2D(), edge: new Path2D(), left: x, right: x, top: y, x: 0, y: 0, cells: 0 });
    }
    const shape = this.shapes.get(code);
    shape.path.rect(x, y, length, 1);
    Object.assign(shape, { left: Math.min(shape.left, x), right: Math.max(shape.right, x + length), bottom: y + 1 });
    shape.cells += length;
    shape.x += ((x + length / 2 - shape.x) * length) / shape.cells;
    shape.y += ((y + 0.5 - shape.y) * length) / shape.cells;
  }

  border(cell) {
    const town = this.towns[this.owners[cell] - 1], x = cell % COLS, y = Math.floor(cell / COLS);
    for (const [step, x0, y0, x1, y1] of SIDES) {
      const other = this.towns[this.owners[cell + step] - 1];
      if (other === town) continue;
      for (const code of other?.area === town.area ? [town.code] : [town.code, town.area]) {
        this.shapes.get(code).edge.moveTo(x + x0, y + y0);
        this.shapes.get(code).edge.lineTo(x + x1, y + y1);
      }
    }
  }
}
