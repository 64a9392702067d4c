// Runs the examples, and the code in the docs, against the built package.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, it } from 'vitest';
import { pathwise, runExample, runNode, TSX } from './support/command.js';
import { scratchFolder } from './support/models.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const pages = [
  'README.md',
  ...readdirSync(join(root, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(root, page), 'utf8');

/** A user's project, with this package installed. The first pages must also work in one that `npm init -y` made. */
function project(page) {
  const type = /README|getting-started|hedging/.test(page) ? 'commonjs' : 'module';
  const folder = scratchFolder({ 'package.json': JSON.stringify({ type }) });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/pathwise'));
  return folder;
}

/** `pathwise ...` or `npx tsx FILE`, perhaps with `> FILE`. Gives what reaches the terminal. */
async function runCommand(command, cwd) {
  const [, program, args, target] = /^\$ (?:npx )?(pathwise|tsx) (.*?)(?: > (.*))?$/.exec(command);
  const words = args.split(' ');
  const { status, stdout, stderr } = await (program === 'tsx'
    ? runNode([...TSX, ...words], { cwd })
    : pathwise(words, { cwd }));
  expect(status, stderr).toBe(0);
  if (target) writeFileSync(join(cwd, target), stdout);
  return target ? '' : stdout;
}

const steady = (text) => text.replace(/, \d+ threads?, [\d.]+ m?s/, '');

/** A block that has the command's last line, or the line on its run, must be its whole output. Others are excerpts. */
function isCurrent(shown, printed) {
  const [lines, all] = [shown, printed].map((text) => steady(text).trimEnd().split('\n'));
  if (shown === '') return true;
  if (lines.at(-1) === all.at(-1) || shown.includes('± is one standard error'))
    return lines.join('\n') === all.join('\n');
  return lines.every((line) => all.includes(line));
}

/**
 * Blocks run in order, in one folder. A `ts` or `csv` block whose first line is a comment with a file's name is saved as
 * that file. A `console` block is a command of ours and what it prints; `npm run refresh-docs` rewrites the stale ones.
 */
async function runPage(page) {
  const cwd = project(page);
  let text = read(page);
  let count = 0;
  for (const [, language, code] of text.matchAll(/^```(ts|csv|console)\n([^]*?)^```$/gm)) {
    const named = /^(?:\/\/|#) ([\w.-]+\.(?:m?ts|csv))\n/.exec(code)?.[1];
    if (language !== 'console') {
      const file = named ?? `block-${count++}.${language}`;
      writeFileSync(join(cwd, file), code);
      const isRunLater = text.match(/^```console\n.*/gm)?.some((line) => line.split(' ').includes(file));
      if (language === 'ts' && !(named && isRunLater))
        expect(await runNode([...TSX, file], { cwd }), code).toMatchObject({ status: 0 });
      continue;
    }
    const [, command, shown] = /^(.*)\n([^]*)$/.exec(code);
    const stdout = await runCommand(command, cwd);
    if (!isCurrent(shown, stdout)) text = text.replace(code, () => `${command}\n${stdout}`);
  }
  await expect(text).toMatchFileSnapshot(join(root, page));
}

describe.each(pages)('%s', (page) => {
  it.runIf(/^```(ts|console)$/m.test(read(page)))('has code that runs', () => runPage(page));

  it('has links that lead somewhere', () => {
    for (const [, target, anchor] of read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)) {
      const file = target ? join(root, dirname(page), target) : join(root, page);
      expect(existsSync(file), target).toBe(true);
      if (!anchor) continue;
      const headings = [...readFileSync(file, 'utf8').matchAll(/^#+ (.*)$/gm)].map(([, text]) =>
        text
          .toLowerCase()
          .replace(/[^\w -]/g, '')
          .replaceAll(' ', '-'),
      );
      expect(headings, target).toContain(anchor);
    }
  });
});

it('lists every page in the README', () => {
  for (const page of pages.slice(1)) expect(read('README.md')).toContain(`(${page})`);
});

// cluster.ts needs Redis, so test/cluster runs it.
const examples = readdirSync(join(root, 'examples')).filter((name) => name.endsWith('.ts') && name !== 'cluster.ts');

it.each(examples)('examples/%s runs', async (name) => expect(await runExample(name)).toMatchObject({ status: 0 }));
