// The params of a run: the model's own, then each file, then each `--set`.
// This folder knows files as people write them, and a model's schema. It runs no model.
import { existsSync } from 'node:fs';
import type { Schema } from '../../../runtime/model/model.js';
import { refuse, shorten, tidy, type Assignment, type Given } from './given.js';
import { parseJson } from './json.js';
import { merge } from './merge.js';
import { Notes } from './notes.js';
import { buildPatch, type Patch } from './patch.js';
import { findPlace } from './places.js';
import { readBytes, textOf } from './text.js';

function fieldOf(given: Given | undefined, name: string): Given | undefined {
  return given?.kind === 'record' ? given.fields.find((field) => field.name === name)?.value : undefined;
}

const ZIP_MARK = '504b0304';

/** `given` is a file, or `book.xlsx#Sheet`. */
async function parseFile(schema: Schema, base: unknown, given: string, notes: Notes): Promise<Given> {
  const [, file, sheet] = (!existsSync(given) && /^(.*\.xls[xm])#(.+)$/i.exec(given)) || [given, given];
  const bytes = await readBytes(file);
  if (bytes.toString('hex', 0, 4) === ZIP_MARK) {
    const [{ readSheets }, { parseWorkbook }] = await Promise.all([import('./workbook.js'), import('./csv.js')]);
    return parseWorkbook(schema, base, await readSheets(bytes, file, sheet), file, notes);
  }
  const text = textOf(bytes, file);
  const start = text.trimStart();
  if (!start) refuse({ where: file }, 'the file is empty');
  const looksLikeJson = /\.[ct]sv$/i.test(file) ? /^\{\s*"/ : /^([[{]|\/[/*])/;
  if (/\.jsonc?$/i.test(file) || looksLikeJson.test(start)) return parseJson(text, (line) => `${file}:${line}`);
  const { parseCsv } = await import('./csv.js');
  return parseCsv(schema, base, text, file, notes);
}

function parseSet(set: string): Assignment {
  const where = `--set ${shorten(set)}`;
  const equals = set.indexOf('=');
  if (equals < 1) refuse({ where }, 'write it as name=value, such as vol=0.3');
  const text = tidy(set.slice(equals + 1));
  const quoted = /^"(.*)"$/.exec(text);
  return {
    name: set.slice(0, equals),
    where,
    value: { kind: 'text', text: quoted?.[1] ?? text, quoted: !!quoted, where },
  };
}

/** Whatever is still missing afterwards is left for `flattenParams` to name. */
export async function readParams(
  schema: Schema,
  base: unknown,
  files: string[],
  sets: string[],
  notes = new Notes(),
): Promise<unknown> {
  let params = base;
  const apply = (patch: Patch, complete = false): void => {
    params = merge(schema, params, patch, complete);
    notes.takeLabels(patch);
    notes.takeDoubts(patch);
  };
  for (const file of files) {
    const given = await parseFile(schema, params, file, notes);
    const isResult = fieldOf(given, 'run') && !(findPlace(schema, 'run') && findPlace(schema, 'provenance'));
    const saved = isResult && fieldOf(fieldOf(given, 'provenance'), 'params');
    apply(buildPatch(schema, saved || given), Boolean(saved));
  }
  if (sets.length === 0) return params;
  const flags: Given = { kind: 'record', fields: sets.map(parseSet), where: '--set' };
  apply(buildPatch(schema, flags, { lastWins: true }));
  return params;
}
