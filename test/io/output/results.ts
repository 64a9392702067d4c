// Made-up results, in the shapes that runs return.
export const estimate = (value, stderr = 0) => ({ value, stderr });

export const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

export function resultOf(params, rest = {}) {
  return {
    price: estimate(10.450583, 0.014712),
    warnings: [],
    run: { backend: 'wasm', threads: 2, paths: 1_000_000, seed: 7, seconds: 0.41234 },
    provenance: {
      version: '1.2.3',
      model: { name: 'call', file: 'call.ts', hash: 'ab12' },
      params,
      options: { antithetic: true },
    },
    ...rest,
  };
}

export const multilevelParts = {
  levels: times(5, (i) => ({
    steps: 2 ** i,
    paths: 4 ** (9 - i),
    mean: i ? 0.2 / 2 ** i : 10.2,
    variance: i ? 3 / 2 ** i : 160,
    cost: i ? 1.5 * 2 ** i : 1,
  })),
  rates: { mean: 0.98, variance: 1.03, cost: null },
};
