// Smooth outlines around the cells of a grid.
const SMOOTHING_PASSES = 3;
// No corner moves further than this share of a cell, so that a narrow cape or a small peak of rain stays in sight.
const FURTHEST_SHIFT = 0.5;

// Returns the outline of the cells within `box` for which `isInside(x, y)` holds.
// A corner for which `isFixed(x, y)` holds is not moved. So two neighbours smooth their common border alike.
function outline(box, isInside, isFixed = () => false) {
  const path = new Path2D();
  for (const corners of rings(box, isInside)) {
    addCurve(path, smoothed(corners.map(([x, y]) => ({ x, y, isFixed: isFixed(x, y) }))));
  }
  return path;
}

// Follows the cells' edges clockwise, and returns each closed ring as a list of corners.
function rings({ left, top, right, bottom }, isInside) {
  const width = right + 1;
  const onward = new Map();
  const addEdge = (fromX, fromY, toX, toY) => {
    const from = fromY * width + fromX;
    onward.set(from, [...(onward.get(from) ?? []), toY * width + toX]);
  };
  for (let y = top; y < bottom; y++) {
    for (let x = left; x < right; x++) {
      if (!isInside(x, y)) continue;
      if (!isInside(x, y - 1)) addEdge(x, y, x + 1, y);
      if (!isInside(x + 1, y)) addEdge(x + 1, y, x + 1, y + 1);
      if (!isInside(x, y + 1)) addEdge(x + 1, y + 1, x, y + 1);
      if (!isInside(x - 1, y)) addEdge(x, y + 1, x, y);
    }
  }
  const found = [];
  for (const [start, edges] of onward) {
    if (!edges.length) continue;
    const ring = [];
    for (let corner = start; onward.get(corner).length; corner = onward.get(corner).pop()) {
      ring.push([corner % width, Math.floor(corner / width)]);
    }
    found.push(ring);
  }
  return found;
}

// Draws each corner towards its two neighbours, a few times over. An island of a cell or two is left as it is.
function smoothed(corners) {
  if (corners.length <= 6 && !corners.some((corner) => corner.isFixed)) return corners;
  let points = corners;
  for (let pass = 0; pass < SMOOTHING_PASSES; pass++) {
    points = points.map((point, n, all) => {
      if (point.isFixed) return point;
      const before = all.at(n - 1);
      const after = all[(n + 1) % all.length];
      const shiftX = (before.x + 2 * point.x + after.x) / 4 - corners[n].x;
      const shiftY = (before.y + 2 * point.y + after.y) / 4 - corners[n].y;
      const share = Math.min(1, FURTHEST_SHIFT / Math.hypot(shiftX, shiftY));
      return { x: corners[n].x + shiftX * share, y: corners[n].y + shiftY * share, isFixed: false };
    });
  }
  return points;
}

// Curves from the middle of each side to the middle of the next, but goes right through a fixed corner.
function addCurve(path, points) {
  const middle = (a, b) => [(a.x + b.x) / 2, (a.y + b.y) / 2];
  path.moveTo(...middle(points.at(-1), points[0]));
  points.forEach((point, n) => {
    const end = middle(point, points[(n + 1) % points.length]);
    if (point.isFixed) {
      path.lineTo(point.x, point.y);
      path.lineTo(...end);
    } else {
      path.quadraticCurveTo(point.x, point.y, ...end);
    }
  });
  path.closePath();
}
