// Where tubes lie in a section. The models give counts, pitches and diameters; these are patterns that fit them.

// Beyond this many, tubes are smaller than the drawing's dots.
const MOST_TUBES = 50_000;
// A shell is sized by the area of its tubes, so their lattice may need closing up by a few percent.
const LEAST_SQUEEZE = 0.93;
const PASS_LANE = 0.016;
const HALF_ROOT_3 = Math.sqrt(3) / 2;
// By layout angle, in pitches: the distances between neighbours in a row, and between rows.
const SPACINGS = { 30: [1, HALF_ROOT_3], 45: [Math.SQRT2, Math.SQRT1_2], 60: [2 * HALF_ROOT_3, 0.5], 90: [1, 1] };

/** The sites of a lattice within `reach` of the middle, shifted by shares of its two spacings. */
function lattice(layout, pitch, reach, [shiftX, shiftY] = [0.5, 0.5]) {
  const [across, along] = SPACINGS[layout].map((spacing) => spacing * pitch);
  const [columns, rows] = [Math.ceil(reach / across) + 1, Math.ceil(reach / along) + 1];
  const sites = [];
  for (let row = -rows; row <= rows; row++) {
    const stagger = layout === 90 ? 0 : (row & 1) / 2;
    for (let column = -columns; column <= columns; column++) {
      sites.push([(column + shiftX + stagger) * across, (row + shiftY) * along]);
    }
  }
  return sites;
}

function nearest(sites, count, [middleX, middleY] = [0, 0]) {
  const distance = ([x, y]) => (x - middleX) ** 2 + (y - middleY) ** 2;
  return sites.sort((first, second) => distance(first) - distance(second)).slice(0, count);
}

const reachOf = (count, pitch) => pitch * (Math.sqrt(count / Math.PI) + 2);
const furthest = (centres) => Math.hypot(...centres.at(-1));

/** A bundle with lanes between its passes, as `tube_centres` in the shell-and-tube kind's charts.py lays it out. */
export function bundle({ count, pitch, layout, passes }) {
  if (count > MOST_TUBES) return [];
  const sites = lattice(layout, pitch, reachOf(count, pitch));
  if (passes === 1) return nearest(sites, count);
  const bands = Math.max(Math.floor(passes / 2), 2);
  const along = SPACINGS[layout][1] * pitch;
  const heights = nearest(sites, count)
    .map(([, y]) => y)
    .sort((first, second) => first - second);
  const edges = Array.from({ length: bands - 1 }, (_, band) => {
    return Math.trunc(heights[Math.floor(((band + 1) * count) / bands)] / along) * along;
  });
  const parted = sites.map(([x, y]) => [
    x + (passes > 2 ? (x > 0 ? 0.5 : -0.5) * PASS_LANE : 0),
    y + (edges.filter((edge) => edge < y).length - (bands - 1) / 2) * PASS_LANE,
  ]);
  return nearest(parted, count);
}

/** One pass whose centres keep within `room` of the middle: on its lattice if that fits, and else in rings. */
export function cluster({ count, pitch, outer, layout, room }) {
  if (count > MOST_TUBES) return [];
  const shifts = [
    [0, 0],
    [0.5, 0],
    [0.5, 0.5],
    [0.5, 1 / 3],
    [0, 0.5],
  ];
  const tightest = shifts
    .map((shift) => nearest(lattice(layout, pitch, reachOf(count, pitch), shift), count))
    .reduce((best, centres) => (furthest(centres) < furthest(best) ? centres : best));
  const squeeze = Math.min(room / furthest(tightest) || 1, 1);
  if (squeeze > LEAST_SQUEEZE && squeeze * pitch > outer) return tightest.map(([x, y]) => [x * squeeze, y * squeeze]);
  for (let spacing = pitch; ; spacing *= 0.98) {
    const centres = [];
    for (let radius = room; radius > -spacing / 2 && centres.length < count; radius -= spacing) {
      const fits = radius < spacing / 2 ? 1 : Math.floor(Math.PI / Math.asin(spacing / 2 / radius) + 1e-9);
      const ring = Math.min(fits, count - centres.length);
      for (let tube = 0; tube < ring; tube++) {
        const angle = (2 * Math.PI * tube) / ring;
        centres.push(ring > 1 ? [radius * Math.sin(angle), radius * Math.cos(angle)] : [0, 0]);
      }
      if (fits === 1) break;
    }
    if (centres.length === count) return centres;
  }
}

/** Smoke tubes within `room` of the shell's middle and `clear` of the furnace's, the nearest to the furnace first. */
export function aroundFurnace({ count, pitch, room, furnace, clear }) {
  if (count > MOST_TUBES) return [];
  const free = ([x, y]) => Math.hypot(x, y) <= room && Math.hypot(x - furnace[0], y - furnace[1]) >= clear;
  return nearest(lattice(30, pitch, room).filter(free), count, furnace);
}
