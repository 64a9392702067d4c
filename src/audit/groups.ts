// Inputs are moved many at a time, and a group is split only where something shows.
import type { Input } from '../../runtime/model/params.js';
import { pathNormals } from '../../runtime/model/random.js';
import { STREAMS } from '../job/sampling.js';

const PARTS = 4;

/** A few parts, or single inputs where the group is small. */
export function partsOf(group: readonly Input[]): Input[][] {
  const size = group.length < 2 * PARTS ? 1 : Math.ceil(group.length / PARTS);
  return Array.from({ length: Math.ceil(group.length / size) }, (_, i) => group.slice(i * size, (i + 1) * size));
}

/** The inputs for which `shows` is true, as far as `mostTries` can tell. A group that is still open counts whole. */
export async function culprits(
  inputs: readonly Input[],
  shows: (group: readonly Input[]) => Promise<boolean>,
  mostTries: number,
): Promise<{ found: Input[]; open: Input[] }> {
  const [found, open]: Input[][] = [[], []];
  const queue = inputs.length > 0 ? [inputs] : [];
  for (const [tries, group] of queue.entries()) {
    if (tries >= mostTries) for (const input of group) open.push(input);
    else if (!(await shows(group))) continue;
    else if (group.length === 1) found.push(group[0]);
    else {
      const columns = [...new Set(group.map(({ column }) => column))];
      const byColumn = columns.map((name) => group.filter(({ column }) => column === name));
      queue.push(...(columns.length > 1 && columns.length < group.length / PARTS ? byColumn : partsOf(group)));
    }
  }
  return { found, open };
}

/** Weights with random signs and sizes from 1/2 to 1: none is too small to show, and errors seldom cancel. */
export function randomWeights(seed: number): () => number {
  const normal = pathNormals(seed, 0, STREAMS.trial);
  return () => {
    const z = normal();
    return (z < 0 ? -1 : 1) * (1 - ((64 * Math.abs(z)) % 1) / 2);
  };
}
