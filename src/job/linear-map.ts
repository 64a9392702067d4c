// A linear map as a graph of slopes, and its transpose, which takes several vectors in one sweep.

/** How many adjoints go through the graph side by side. */
export const LANES = 8;

/** Node 0 is a constant, and the inputs follow it. Each later node is a sum of slopes times earlier ones. */
export interface Graph {
  inputs: number;
  nodes: number;
  /** Where each node's edges end, and so where the next one's start. */
  ends: Int32Array;
  sources: Int32Array;
  slopes: Float64Array;
}

export const emptyGraph = (inputs: number, nodes: number, edges: number): Graph => ({
  inputs,
  nodes: 1 + inputs,
  ends: new Int32Array(nodes),
  sources: new Int32Array(edges),
  slopes: new Float64Array(edges),
});

/**
 * Add to an array of adjoints at the outputs' places, sweep, and take the inputs' adjoints out of it: input i's is at the place of
 * node i + 1. A place has LANES numbers. Nodes take turns with places, so that the adjoints stay in the cache.
 */
export class Transpose {
  /** The length of an array of adjoints. */
  readonly size: number;
  readonly inputs: number;
  readonly outputs: Int32Array;
  /** How many edges lead to an output. */
  readonly edges: number;
  /** For each node that leads to an output, last first: its place, and the end of its edges. */
  private readonly steps: Int32Array;
  private readonly targets: Int32Array;
  private readonly slopes: Float64Array;

  constructor({ sources, slopes, ends, nodes, inputs }: Graph, outputs: ArrayLike<number>) {
    const places = new Int32Array(nodes).fill(-1);
    const free: number[] = [];
    let used = 0;
    const placeOf = (node: number): number =>
      places[node] < 0 ? (places[node] = free.pop() ?? LANES * used++) : places[node];
    for (let node = 0; node <= inputs; node++) placeOf(node);
    this.outputs = Int32Array.from(outputs, placeOf);

    const steps = new Int32Array(2 * (nodes - inputs));
    const [targets, kept] = [new Int32Array(ends[nodes - 1]), new Float64Array(ends[nodes - 1])];
    let [length, edges] = [0, 0];
    for (let node = nodes - 1; node > inputs; node--) {
      if (places[node] < 0) continue;
      free.push((steps[length++] = places[node]));
      for (let edge = ends[node - 1]; edge < ends[node]; edge++) {
        if (sources[edge] === 0 || slopes[edge] === 0) continue;
        targets[edges] = placeOf(sources[edge]);
        kept[edges++] = slopes[edge];
      }
      steps[length++] = edges;
    }
    [this.steps, this.targets, this.slopes] = [steps.subarray(0, length), targets, kept];
    [this.size, this.inputs, this.edges] = [LANES * used, inputs, edges];
  }

  /** A sweep leaves the rest at zero. */
  clear(adjoints: Float64Array): void {
    adjoints.fill(0, 0, LANES * (1 + this.inputs));
  }

  /** The lanes are written out, as a loop over them takes twice as long. */
  // prettier-ignore
  sweep(a: Float64Array): void {
    const { steps, targets, slopes } = this;
    for (let step = 0, edge = 0; step < steps.length; step += 2) {
      const i = steps[step], end = steps[step + 1];
      const a0 = a[i], a1 = a[i + 1], a2 = a[i + 2], a3 = a[i + 3], a4 = a[i + 4], a5 = a[i + 5], a6 = a[i + 6], a7 = a[i + 7];
      a[i] = a[i + 1] = a[i + 2] = a[i + 3] = a[i + 4] = a[i + 5] = a[i + 6] = a[i + 7] = 0;
      for (; edge < end; edge++) {
        const j = targets[edge], slope = slopes[edge];
        if (Number.isFinite(slope)) {
          a[j] += slope * a0; a[j + 1] += slope * a1; a[j + 2] += slope * a2; a[j + 3] += slope * a3;
          a[j + 4] += slope * a4; a[j + 5] += slope * a5; a[j + 6] += slope * a6; a[j + 7] += slope * a7;
        } else addGuarded(a, j, slope, [a0, a1, a2, a3, a4, a5, a6, a7]);
      }
    }
  }
}

/** A slope can be infinite, or NaN, where nothing uses it. */
function addGuarded(adjoints: Float64Array, place: number, slope: number, lanes: number[]): void {
  lanes.forEach((adjoint, lane) => adjoint !== 0 && (adjoints[place + lane] += slope * adjoint));
}

/** Finding the Jacobian takes a lane for each output. No run has fewer samples than this to pull back. */
const MOST_TABULATED = 512;

/** The same map with an edge straight from each input to each output, where that is sure to be fewer edges. */
export function shortened(map: Transpose): Transpose {
  const { inputs } = map;
  const computed = [...new Set(map.outputs)].filter((place) => place > LANES * inputs);
  if (computed.length > MOST_TABULATED || computed.length * inputs >= map.edges) return map;
  const jacobian = emptyGraph(inputs, 1 + inputs + computed.length, computed.length * inputs);
  const [nodes, adjoints] = [new Map<number, number>(), new Float64Array(map.size)];
  for (let first = 0, edges = 0; first < computed.length; first += LANES) {
    const places = computed.slice(first, first + LANES);
    places.forEach((place, lane) => (adjoints[place + lane] = 1));
    map.sweep(adjoints);
    places.forEach((place, lane) => {
      for (let input = 1; input <= inputs; input++) {
        jacobian.sources[edges] = input;
        jacobian.slopes[edges++] = adjoints[LANES * input + lane];
      }
      jacobian.ends[jacobian.nodes] = edges;
      nodes.set(place, jacobian.nodes++);
    });
    map.clear(adjoints);
  }
  return new Transpose(
    jacobian,
    map.outputs.map((place) => nodes.get(place) ?? place / LANES),
  );
}
