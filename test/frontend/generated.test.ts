import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { createJiti } from 'jiti';
import * as pathwise from 'pathwise';
import { generate, load } from 'pathwise/transform';
import ts from 'typescript';
import { beforeAll, expect, it } from 'vitest';
import { findReady } from '../../runtime/formats/ready.js';
import { drawsOf } from '../support/agreement.js';
import { casePath, scratchFolder } from '../support/models.js';
import { PARAMS } from '../support/random-programs-source.js';
import { fileOf, randomPrograms } from '../support/random-programs.js';

const NAMES = `import type { Random } from 'pathwise';
export const params = { support: 0.5, 'a b': { tape: [1, 2] }, '*/': 3, class: 'x' as 'x' | 'y' };
/** @differentiable */
export default function ready({ support, 'a b': { tape: source }, '*/': buffers, class: kind }: typeof params, rng: Random) {
  let Math = support * rng.normal();
  for (const tape of source) if (kind === 'x' && Math < tape) Math *= tape * buffers; // \${"'*/
  return Math;
}
/** @differentiable */
export const constant = () => 1;`;

const cases = readdirSync(casePath('language')).map((file) => `language/${file}`);
const files = {
  ...Object.fromEntries(
    [...cases, 'finance/lmm.ts', 'finance/heston.ts'].map((file) => [
      file.split('/')[1],
      readFileSync(casePath(file), 'utf8'),
    ]),
  ),
  'random.ts': fileOf(randomPrograms(Number(process.env.GENERATED_PROGRAMS ?? 15), 7)),
  'names.ts': NAMES,
};
const generatedPath = (file) => join(folder, file.replace('.ts', '.ad.ts'));
let folder;
beforeAll(async () => {
  folder = scratchFolder(files);
  for (const file of Object.keys(files)) writeFileSync(generatedPath(file), await generate(join(folder, file)));
});

it('passes tsc --strict', () => {
  const roots = Object.keys(files).map(generatedPath);
  const program = ts.createProgram(roots, {
    strict: true,
    noUncheckedIndexedAccess: true,
    noUnusedLocals: true,
    noUnusedParameters: true,
    noEmit: true,
    types: [],
    target: ts.ScriptTarget.ES2022,
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    paths: { pathwise: [fileURLToPath(new URL('../../src/index.ts', import.meta.url))] },
    module: ts.ModuleKind.ESNext,
  });
  const errors = roots.flatMap((root) => {
    const file = program.getSourceFile(root);
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map(
      ({ start, messageText }) =>
        `${ts.flattenDiagnosticMessageText(messageText, ' ')} ${file.text.slice(start, start + 60)}`,
    );
  });
  expect(errors).toEqual([]);
});

it.each(['random.ts', 'names.ts'])('is the same for %s in another folder', async (file) => {
  const again = await generate(join(scratchFolder({ [file]: files[file] }), file));
  expect(again).toBe(readFileSync(generatedPath(file), 'utf8'));
});

it.each(['random.ts', 'names.ts', 'lmm.ts'])('gives the numbers of load() for %s', async (file) => {
  const jiti = createJiti(folder, { fsCache: false, interopDefault: false, virtualModules: { pathwise } });
  const [built, loaded] = [await jiti.import(generatedPath(file)), await load(join(folder, file))];
  expect(Object.keys(built).sort()).toEqual(Object.keys(loaded).sort());
  for (const name of Object.keys(loaded).filter((key) => findReady(loaded[key]))) {
    const params = name === 'constant' ? {} : (loaded.params ?? PARAMS);
    const draws = drawsOf(loaded[name], params, 1, 0);
    const [first, second] = [built, loaded].map((from) => pathwise.adjoint(from[name], params, pathwise.replay(draws)));
    expect(first).toEqual(second);
    expect(findReady(built[name]).ir.program.body).toEqual(findReady(loaded[name]).ir.program.body);
  }
});

it('puts every draw before the reverse sweep, and every adjoint in it', () => {
  const [, forward, reverse] = readFileSync(generatedPath('heston.ts'), 'utf8').split(
    /\/\/ \w+ sweep|function hestonTangent/,
  );
  expect(forward).toMatch(/support.normal[^]*Math.max\(/);
  expect(forward).not.toMatch(/_bar|tape.pop|1 \/ steps/);
  expect(reverse).toMatch(/tape.pop[^]*spot_bar/);
  expect(reverse).not.toMatch(/support.normal|tape.push/);
});
