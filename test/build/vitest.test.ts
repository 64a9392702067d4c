import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startNode } from './command.js';
import { eventually, helperWith, project, ROOT } from './project.js';

it('compiles models under Vitest, and runs again when a helper changes', async () => {
  const source = (name) => JSON.stringify(join(ROOT, 'src', name));
  const { folder, write, linkPackages } = project({
    'vitest.config.ts': `import pathwise from ${source('plugin.ts')};
export default { plugins: [pathwise.vite({ exclude: /\\/src\\// })], cacheDir: 'cache', server: { fs: { strict: false } } };`,
    'model.test.ts': `import { it } from 'vitest';
import { adjoint } from ${source('api/one-path.ts')};
import { model, params } from './model.js';
it('runs', () => console.log('slope', adjoint(model, params).gradient.x, 'value', model(params)));`,
  });
  linkPackages();
  const { printed } = startNode(folder, [
    join(ROOT, 'node_modules/vitest/vitest.mjs'),
    '--watch',
    '--reporter=default',
  ]);
  await eventually(() =>
    expect(printed.stdout + printed.stderr).toMatch(/slope 4 value 4[^]*Waiting for file changes/),
  );
  write('helper.ts', helperWith(3));
  await eventually(() => expect(printed.stdout).toContain('slope 12 value 8'));
});
