// The adjoint of an integrand's setup: from the adjoints of the path's inputs to the derivatives by the params.
// It is linear, so it can take a sum over many paths. The setup is linearised once, for all the sums of a run.
import { MEMORY_LIMIT } from '../../runtime/backends/contract/contract.js';
import { supportWith, tracing, type Buffers } from '../../runtime/backends/js/evaluate.js';
import type { Name, Program } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import { RunError } from '../../runtime/support/errors.js';
import type { Input } from '../../runtime/model/params.js';
import { GRAPH, linearised, nodeBuffer } from '../../transform/autodiff/linearise.js';
import { simplify } from '../../transform/core/simplify.js';
import { expand, LIBRARY } from '../../transform/lower/common/expand.js';
import { columnsOf, outputsOf, printed, type Integrand } from './integrand.js';
import { emptyGraph, LANES, shortened, Transpose, type Graph } from './linear-map.js';

/**
 * Adds the gradient, times a weight, to `sums` from `at` on. `starts` says where the adjoints of each of the integrand's
 * active inputs start in the row.
 */
export type PullBack = (row: Float64Array, starts: number[], sums: Float64Array, at: number, weight: number) => void;

/** Several rows go through the setup at little more than the cost of one. */
export interface QueuedPullBack {
  /** Reads the row now, and may leave the adding to `flush`. */
  queue: PullBack;
  flush(): void;
}

/** Guards against 0 × ∞ double the code, and a long function is slow to compile. So they are for a second try. */
const recordingOf = (setup: Program, columns: Name[], guarded: boolean): Program =>
  simplify(expand(linearised(setup, columns), { scale: guarded ? LIBRARY.scale : (m, a, b) => m.mul(a, b) }));

/** The first try has room for this many edges. A graph that needs more is recorded again. */
const USUAL_EDGES = 2 ** 21;
const MOST_EDGES = MEMORY_LIMIT / 16;
const TOO_LONG = `the derivative of what no draw affects has more than ${MOST_EDGES} terms, the limit; use solve or leastSquares in place of a long iteration, or ask for fewer Greeks with wrt`;

/** Gives the nodes of the active inputs' entries, in order, and how many edges there were, whether or not they fitted. */
function record(
  integrand: Integrand,
  columns: Name[],
  graph: Graph,
  guarded: boolean,
): { outputs: number[]; edges: number } {
  const program = cached(recordingOf, integrand.prepared.setup, columns, guarded);
  const counts = [graph.nodes, 0];
  const buffers: Buffers = { ...integrand.columns, ...outputsOf(program) };
  for (const [part, array] of Object.entries({ ...graph, counts }))
    if (part in GRAPH) buffers[GRAPH[part as keyof typeof GRAPH]] = array as Float64Array;
  let node = 0;
  for (const column of columns) buffers[nodeBuffer(column)] = Array.from(integrand.columns[column], () => ++node);
  tracing(program.sites, () => printed(program)(buffers, supportWith({})), undefined, integrand.site);
  graph.nodes = counts[0];
  const outputs = integrand.activeInputs(columns).flatMap((name) => buffers[nodeBuffer(name)] as number[]);
  return { outputs, edges: counts[1] };
}

function hasNaN(numbers: Float64Array): boolean {
  for (let i = 0; i < numbers.length; i++) if (Number.isNaN(numbers[i])) return true;
  return false;
}

let spare: WeakRef<Graph> | undefined;

/** Asking for this much memory on every run would set off the garbage collector, so it is used again. */
function roomFor(inputs: number, edges: number): Graph {
  let graph = spare?.deref();
  if (!graph || graph.slopes.length < edges || graph.ends.length <= inputs + edges)
    spare = new WeakRef((graph = emptyGraph(inputs, 1 + inputs + edges, edges)));
  graph.ends[inputs] = 0;
  return Object.assign(graph, { inputs, nodes: 1 + inputs });
}

/** The map's inputs are the entries of the columns, in order. */
function linearise(integrand: Integrand, columns: Name[]): Transpose {
  const inputs = columns.reduce((sum, column) => sum + integrand.columns[column].length, 0);
  const room = Math.min(2 * integrand.prepared.setupCost, USUAL_EDGES);
  for (let graph = roomFor(inputs, room), guarded = false; ;) {
    const { outputs, edges } = record(integrand, columns, graph, guarded);
    const needsGuards: boolean = !guarded && hasNaN(graph.slopes.subarray(0, edges));
    const fits = edges <= graph.slopes.length && graph.nodes <= graph.ends.length;
    if (fits && !needsGuards) return shortened(new Transpose(graph, outputs));
    if (edges > MOST_EDGES) throw new RunError(TOO_LONG, integrand.site);
    [graph, guarded] = [roomFor(inputs, edges), guarded || needsGuards];
  }
}

export function queuedPullBackOf(integrand: Integrand, inputs: readonly Input[]): QueuedPullBack {
  const columns = columnsOf(inputs);
  const map = cached(linearise, integrand, columns);
  const firsts = new Map<Name, number>();
  columns.reduce((node, column) => (firsts.set(column, node), node + integrand.columns[column].length), 1);
  const adjoints = new Float64Array(map.size);
  const lengths = integrand.activeInputs(columns).map((name) => integrand.pathInputs[name].length);
  const results = Int32Array.from(inputs, ({ column, index }) => LANES * (firsts.get(column)! + index));
  const waiting: { sums: Float64Array; at: number; weight: number }[] = [];

  const flush = (): void => {
    if (waiting.length === 0) return;
    map.sweep(adjoints);
    waiting.splice(0).forEach(({ sums, at, weight }, lane) => {
      for (let i = 0; i < results.length; i++) sums[at + i] += weight * adjoints[results[i] + lane];
    });
    map.clear(adjoints);
  };
  const queue: PullBack = (row, starts, sums, at, weight) => {
    const [{ outputs }, lane] = [map, waiting.length];
    for (let k = 0, output = 0; k < lengths.length; k++)
      for (let i = starts[k], end = i + lengths[k]; i < end; i++) adjoints[outputs[output++] + lane] += row[i];
    if (waiting.push({ sums, at, weight }) === LANES) flush();
  };
  return { queue, flush };
}

export function pullBackOf(integrand: Integrand, inputs: readonly Input[]): PullBack {
  const { queue, flush } = queuedPullBackOf(integrand, inputs);
  return (...request) => (queue(...request), flush());
}
