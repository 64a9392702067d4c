// A surface with its axes in its headers.
import type { Schema } from '../../../runtime/model/model.js';
import { formatPath, type Path } from '../../../runtime/support/names.js';
import { replacedBy } from './ambiguity.js';
import { axesOf, isSettable, spell, type Axis } from './axes.js';
import type { Block, Placed } from './blocks.js';
import { fold, refuse } from './given.js';
import { readNumber, readTenor } from './numbers.js';
import { findPlace, present } from './places.js';
import { cellAt, type Cell, type Row } from './sheet.js';

export interface GridSection {
  /** Its points stand right of the corner, and those of `rows` under it. */
  header: Row;
  corner: number;
  /** The name in a cell above. */
  title?: string;
  rows: Row[];
}

interface Surface {
  name: string;
  axes: Axis[];
}

export const TIME_WORD = /^(tenor|expir|maturit|term|time|pillar)/;
export const LEVEL_WORD = /^(strike|level|spot|moneyness|delta|k$)/;
/** No rate or moneyness is this large, and few strikes are smaller. */
const LEAST_LEVEL = 4;

export const pointOf = (text: string): number | undefined => readTenor(text) ?? readNumber(text)[0];
export const namesAnAxis = (text: string): boolean => [TIME_WORD, LEVEL_WORD].some((word) => word.test(fold(text)));

function surfaceAt(root: Schema, steps: Path): Surface[] {
  const axes = axesOf(root, steps);
  return axes.length === 2 && axes.every(isSettable) ? [{ name: formatPath(steps), axes }] : [];
}

function surfacesIn(root: Schema, schema = root, steps: Path = []): Surface[] {
  const inner = present(schema);
  if (inner.kind !== 'record') return surfaceAt(root, steps);
  return inner.fields.flatMap(([key, field]) => surfacesIn(root, field, [...steps, key]));
}

function layoutFor(surface: Surface | undefined): string {
  if (!surface) {
    return (
      "write the values alone, as 'vols,28%,22%' and then ',27%,21%', with each axis in a row of its own, as " +
      "'times,0.25,1'; or tag the field '@labels times levels', and its axes can stand in the headers"
    );
  }
  const [down, across] = surface.axes;
  const [first, second] = [down, across].map((axis) => (isTime(axis) ? ['3M', '1Y'] : ['80', '100']));
  const rows = [`${down.name}\\${across.name},${second}`, `${first[0]},28%,22%`, `${first[1]},26%,20%`];
  return `give both axes, as in the rows '${rows.join("', '")}', under a row '${surface.name}'`;
}

export const isTime = ({ unit, name }: Axis): boolean => (unit ? unit.kind === 'time' : TIME_WORD.test(fold(name)));

/** Which of the surface's axes runs down the side: 0 or 1. All the signs that there are must agree. */
function downAxis({ axes }: Surface, word: string, sides: Cell[][], base: unknown): number | undefined {
  const named = (text = ''): number => axes.findIndex(({ name }) => [text, `${text}s`].includes(fold(name)));
  const [first, second] = fold(word).split(/[\\/]/);
  const signs: number[] = [];
  if (named(first) >= 0) signs.push(named(first));
  else if (named(second) >= 0) signs.push(1 - named(second));
  if (isTime(axes[0]) !== isTime(axes[1])) {
    const time = axes.findIndex(isTime);
    const hasTenors = sides.map((cells) => cells.some(({ text }) => readTenor(text) !== undefined));
    // Tenors outweigh the corner, which as often names the row that it starts.
    if (hasTenors[0] !== hasTenors[1]) return hasTenors[0] ? time : 1 - time;
    if (!signs.length && namesAnAxis(first)) signs.push(TIME_WORD.test(first) ? time : 1 - time);
  }
  sides.forEach((cells, side) =>
    axes.forEach(({ steps }, axis) => {
      const isSame = String(replacedBy(steps, base)) === String(cells.map(({ text }) => pointOf(text)));
      if (isSame && !second) signs.push(side ? 1 - axis : axis);
    }),
  );
  return new Set(signs).size === 1 ? signs[0] : undefined;
}

/** The cells of an axis, in rising order. */
function pointsFor(axis: Axis, cells: Placed[], base: unknown): Placed[] {
  const sorted = cells.toSorted((a, b) => pointOf(a.text)! - pointOf(b.text)!);
  const repeat = sorted.find(({ text }, i) => i > 0 && pointOf(text) === pointOf(sorted[i - 1].text));
  if (repeat) refuse(cellAt(repeat.row, repeat.column), `'${axis.name}' has the point ${repeat.text} twice`);
  const share = cells.find(({ text }) => text.endsWith('%'));
  const old = Array.from(Object(replacedBy(axis.steps, base)) as number[]);
  if (share && !axis.unit && old.some((point) => point >= LEAST_LEVEL))
    refuse(
      cellAt(share.row, share.column),
      `'${axis.name}' takes levels such as ${old[0]}, not shares such as ${share.text}`,
    );
  return sorted;
}

/** Tenors are kept as its labels where no unit could turn its numbers back into them. */
export function axisBlock(axis: Axis, points: Placed[]): Block {
  const [{ row, column }] = points;
  const labels = !axis.unit && points.some(({ text }) => readTenor(text) !== undefined) ? points : undefined;
  return {
    name: spell(axis),
    ...cellAt(row, column),
    depth: 0,
    left: 0,
    rank: row.rank,
    rows: [],
    placed: points,
    labels,
  };
}

/** The blocks of the surface and of its two axes. */
export function readGrid(root: Schema, base: unknown, { header, corner, title, rows }: GridSection): Block[] {
  const at = cellAt(header, corner);
  const word = header.cells.find(({ column }) => column === corner)?.text ?? '';
  const places = [word, title, header.sheet].flatMap((name) => (name && findPlace(root, name)) || []);
  const named = places.flatMap(({ steps }) => surfaceAt(root, steps as Path));
  const surfaces = named.length ? [named[0]] : title ? [] : surfacesIn(root);
  const [surface] = surfaces;
  if (!surface)
    refuse(
      at,
      `this is a table with axes in its headers, but the model does not say what they are; ${layoutFor(surface)}`,
    );
  if (surfaces.length > 1)
    refuse(
      at,
      `this table may be '${surfaces.map(({ name }) => name).join("' or '")}'; write its name in a row above it`,
    );

  const side = rows.map((row) => ({ ...row.cells[0], row }));
  const top = header.cells.filter(({ column }) => column > corner).map((cell) => ({ ...cell, row: header }));
  const down =
    downAxis(surface, word, [side, top], base) ??
    refuse(at, `it is not clear which axis of '${surface.name}' runs down; ${layoutFor(surface)}`);
  for (const row of rows) {
    const stray = row.cells.slice(1).find(({ column }) => !top.some((cell) => cell.column === column));
    if (stray)
      refuse(
        cellAt(row, stray.column),
        `"${stray.text}" is under no heading; if a number holds a comma, put it in quotes`,
      );
  }
  const [first, second] = (down ? [top, side] : [side, top]).map((cells, i) => pointsFor(surface.axes[i], cells, base));
  const valueAt = (a: Placed, b: Placed): Placed => {
    const [{ row }, { column }] = down ? [b, a] : [a, b];
    return { text: '', column, ...row.cells.find((cell) => cell.column === column), row };
  };
  const placed = first.map((a) => second.map((b) => valueAt(a, b)));
  return [
    ...[first, second].map((points, i) => axisBlock(surface.axes[i], points)),
    { name: surface.name, ...at, depth: 0, left: 0, rank: header.rank, rows: [], placed },
  ];
}

/** Refuses a matrix whose first row or column is its axis: it rises, and is unlike the values. */
export function checkForAxis(root: Schema, base: unknown, { name, depth, rows }: Block): void {
  if (depth !== 2 || rows.length < 2 || rows.some(({ cells }) => cells.length < 2)) return;
  const [surface] = surfaceAt(root, findPlace(root, name)!.steps as Path);
  const texts = rows.map(({ cells }) => cells.map(({ text }) => text));
  const edges = {
    row: [texts[0], texts.slice(1).flat()],
    column: [texts.map(([text]) => text), texts.flatMap((row) => row.slice(1))],
  };
  for (const [kind, [edge, rest]] of Object.entries(edges)) {
    const points = edge.map((text) => pointOf(text) ?? NaN);
    const steps = points.slice(1).map((point, i) => Math.sign(point - points[i]));
    if (!steps.every((step) => step && step === steps[0])) continue;
    const most = rest.reduce((sofar, text) => Math.max(sofar, Math.abs(pointOf(text) ?? 0)), 0);
    const least = points.reduce((a, b) => Math.min(a, b));
    const isAxis =
      edge.some((text) => readTenor(text) !== undefined) ||
      (rest.every((text) => text.endsWith('%')) && !edge.some((text) => text.endsWith('%'))) ||
      (least >= LEAST_LEVEL && most < LEAST_LEVEL) ||
      (surface && kind === 'row' && least > 1.5 * most) ||
      surface?.axes.some((axis) => String(replacedBy(axis.steps, base)) === String(points));
    if (isAxis) {
      const problem = `the first ${kind} of '${name}' looks like an axis (${edge.slice(0, 3).join(', ')}), and would be read as values`;
      refuse(
        cellAt(rows[0], rows[0].cells[0].column),
        `${problem}; ${layoutFor(surface)}. If they are values, write each row in one cell, as "[1, 2]"`,
      );
    }
  }
}
