// The layout, as docs/architecture.md describes it. Imports go one way, types included.

/** In each list, an entry may import only from those before it. */
const LAYERS = {
  '': ['runtime/', 'transform/', 'src/'],
  'runtime/': ['support/', 'math/', 'solvers/', 'ir/', 'model/', 'backends/', 'operators/', 'formats/'],
  'runtime/backends/': ['contract/', 'js/', 'wasm/', 'native/', 'gpu/', 'threads/'],
  'transform/': [
    ...[
      'analysis/',
      'core/',
      'calls/',
      'autodiff/',
      'solvers/',
      'frontend/',
      'staging/',
      'random/',
      'jumps/',
      'likelihood/',
      'exercise/',
    ],
    ...['kernel/', 'lower/', 'module/'],
  ],
  'transform/lower/': ['common/', 'cpu/', 'gpu/'],
  'src/': [
    ...['core/', 'job/', 'engines/', 'run/', 'sampling/', 'jumps/', 'estimators/', 'exercise/', 'audit/'],
    ...['multilevel/', 'api/', 'verify/', 'index.ts', 'models.ts', 'operators.ts', 'testing.ts', 'cluster.ts'],
    ...['io/', 'build/', 'transform.ts', 'plugin.ts', 'cli/', 'cli.ts'],
  ],
  'src/engines/': ['threads/', 'gpu/', 'cluster/', 'host/', 'open.ts'],
  'src/io/': ['input/', 'output/', 'report/'],
};

const within = (folder, entries) => `^${folder}(${entries.join('|')})`;
const rule = (name, from, to) => ({ name, severity: 'error', from, to });

const oneWay = Object.entries(LAYERS).flatMap(([folder, entries]) => [
  ...entries
    .slice(0, -1)
    .map((entry, i) => rule('one-way', { path: `^${folder}${entry}` }, { path: within(folder, entries.slice(i + 1)) })),
  ...(folder ? [rule('not-in-a-layer', {}, { path: `^${folder}`, pathNot: within(folder, entries) })] : []),
]);

module.exports = {
  forbidden: [
    ...oneWay,
    rule('models-use-the-public-interface', { path: '^models/' }, { pathNot: '^(models/|src/index.ts)' }),
    rule('models-come-through-their-entry', { pathNot: '^(models/|src/models.ts)' }, { path: '^models/' }),
    rule('models-have-no-circle', { path: '^models/' }, { circular: true }),
    rule('only-the-frontend-parses', { pathNot: '^transform/frontend/' }, { path: 'node_modules/ts-morph/' }),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    tsConfig: { fileName: 'tsconfig.json' },
  },
};
