// The Greeks of a 2,000-line pricing library with default options: their time, and the unchanged function's bumps.
import { greeks, type Estimate } from 'pathwise';
import { pathNormals, randomFrom } from '../runtime/model/random.js';
import { loadModel, onOneThread, printTable, type Case } from './measure.js';

/** The unchanged function builds its market on every path, so it gets few paths, and only the weightiest inputs. */
const BUMPS = { inputs: 4, paths: 400, share: 0.01, seed: 7 };
const MOST_ERRORS = 4;

type Tree = Record<string, unknown>;
const at = (tree: unknown, place: string[]): unknown => place.reduce((inner, key) => (inner as Tree)[key], tree);

function estimatesIn(tree: unknown, place: string[] = []): (Estimate & { place: string[] })[] {
  if (typeof tree !== 'object' || tree === null) return [];
  if ('stderr' in tree) return [{ ...(tree as Estimate), place }];
  return Object.entries(tree).flatMap(([key, inner]) => estimatesIn(inner, [...place, key]));
}

/** A central difference, with the same draws on both sides. */
function bumped({ model, params }: Case, place: string[]): Estimate {
  const { paths, share, seed } = BUMPS;
  const value = at(params, place) as number;
  const sides = [1 + share, 1 - share].map((factor) => {
    const moved = structuredClone(params);
    (at(moved, place.slice(0, -1)) as Tree)[place.at(-1)!] = value * factor;
    return moved;
  });
  const slopes = Array.from({ length: paths }, (_, path) => {
    const [up, down] = sides.map((side) => model(side, randomFrom(pathNormals(seed, path)), undefined as never));
    return (up - down) / (2 * share * value);
  });
  const mean = slopes.reduce((sum, slope) => sum + slope, 0) / paths;
  const squares = slopes.reduce((sum, slope) => sum + (slope - mean) ** 2, 0);
  return { value: mean, stderr: Math.sqrt(squares / (paths - 1) / paths) };
}

export function check(name: string, library: Case, gradient: unknown): void {
  const weight = ({ value, place }: { value: number; place: string[] }): number =>
    Math.abs(value * (at(library.params, place) as number));
  const chosen = estimatesIn(gradient).sort((a, b) => weight(b) - weight(a));
  const rows = chosen.slice(0, BUMPS.inputs).map(({ place, value, stderr }) => {
    const bump = bumped(library, place);
    const errors = Math.abs(value - bump.value) / Math.hypot(stderr, bump.stderr);
    return [place.join('.'), value, stderr, bump.value, bump.stderr, errors] as const;
  });
  const header = ['input', 'Greek', 'its error', 'bump', 'its error', 'errors apart'];
  printTable(
    name,
    header,
    rows.map((row) => [...row]),
  );
  const wrong = rows.find((row) => !(row[5] <= MOST_ERRORS));
  if (wrong) throw new Error(`the Greek of ${wrong[0]} differs from its bump`);
}

export async function run(): Promise<void> {
  for (const name of ['cva.ts', 'portfolio.ts']) {
    const library = await loadModel(`../test/cases/library/${name}`);
    const seconds = onOneThread();
    const result = await greeks(library.model, library.params, { threads: 1 });
    check(`${name}, in ${Math.round(seconds())} s on one thread`, library, result.greeks);
  }
}
