// A program that times every tool on the model that it is given, and prints a `Timing` for each, plain C first.
import { greeks } from 'pathwise';
import { onOneThread } from '../measure.js';
import { adolc } from './adolc.js';
import { jax } from './jax.js';
import { check, taskOf } from './peer.js';
import { plainC } from './plain-c.js';
import { loadProblem, type Problem } from './problems.js';

const ROUNDS = 3;

export interface Timing {
  tool: string;
  isOurs?: boolean;
  note?: string;
  /** Per path. Absent if the tool is not installed. */
  seconds?: number;
}

interface Entry extends Timing {
  secondsPerPath?: () => number | Promise<number>;
}

function ours({ model, params, paths }: Problem, backend: 'native' | 'wasm', jumps: 'correct' | 'ignore'): Entry {
  const secondsPerPath = async (): Promise<number> => {
    const seconds = onOneThread();
    await greeks(model, params, { backend, jumps, paths, threads: 1 });
    return seconds() / paths;
  };
  const entry = { tool: `Pathwise, ${backend}`, isOurs: true, secondsPerPath };
  return jumps === 'correct'
    ? entry
    : { ...entry, tool: `${entry.tool}, jumps ignored`, note: 'what the peers compute' };
}

async function entriesOf(problem: Problem): Promise<Entry[]> {
  const task = await taskOf(problem);
  const entries: Entry[] = [
    { tool: 'plain C, price alone', secondsPerPath: await plainC(problem) },
    ours(problem, 'native', 'correct'),
    ours(problem, 'wasm', 'correct'),
    ours(problem, 'native', 'ignore'),
    ours(problem, 'wasm', 'ignore'),
  ];
  for (const peer of [adolc, jax('float64'), jax('float32')]) {
    const cure = peer.missing();
    if (cure) {
      entries.push({ tool: peer.name, note: `skipped: \`${cure}\`` });
      continue;
    }
    const { results, secondsPerPath } = await peer.prepare(task);
    const note = [`agrees to ${check(peer, task, results).toExponential(0)}`, peer.note].filter(Boolean).join('; ');
    entries.push({ tool: peer.name, secondsPerPath, note });
  }
  return entries;
}

const entries = await entriesOf(await loadProblem(process.argv[2] as Problem['name']));
// They take turns, so all meet the same noise. The best time leaves out compiling.
for (let round = 0; round < ROUNDS; round++) {
  for (const entry of entries) {
    if (entry.secondsPerPath) entry.seconds = Math.min(entry.seconds ?? Infinity, await entry.secondsPerPath());
  }
}
console.log(JSON.stringify(entries));
