import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { load } from 'pathwise/transform';
import { afterAll } from 'vitest';
import { findReady } from '../../runtime/formats/ready.js';

export const casePath = (name) => fileURLToPath(new URL(`../cases/${name}`, import.meta.url));
export const caseData = (name) => JSON.parse(readFileSync(casePath(name), 'utf8'));

const withModel = (exports) => ({ ...exports, model: Object.values(exports).find(findReady) });

/** A file of test/cases, such as `finance/asian`: its exports, and the first model as `model`. */
export const loadCase = async (name) => withModel(await load(casePath(`${name}.ts`)));

const folders = [];
afterAll(() => folders.splice(0).forEach((folder) => rmSync(folder, { recursive: true, force: true })));

/** A folder with these files in it, which goes when the test file ends. */
export function scratchFolder(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'pathwise-test-'));
  folders.push(folder);
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** As `loadCase`, for source text. It becomes `model.ts`, beside any other files, and can import the `packages`. */
export async function loadSource(source, others = {}, packages = []) {
  const folder = scratchFolder({ ...others, 'model.ts': source });
  for (const name of packages) {
    mkdirSync(join(folder, 'node_modules'), { recursive: true });
    symlinkSync(
      fileURLToPath(new URL(`../../node_modules/${name}`, import.meta.url)),
      join(folder, 'node_modules', name),
      'junction',
    );
  }
  return withModel(await load(join(folder, 'model.ts')));
}
