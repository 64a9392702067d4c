// The params of a run: the model's own, then each file, then each `--set`.
// This folder knows files as people write them, and a model's schema. It runs no model.
import type { Schema } from '../../../runtime/model/model.js';
import { refuse, shorten, tidy, type Assignment, type Given } from './given.js';
import { parseJson } from './json.js';
import { merge } from './merge.js';
import { buildPatch } from './patch.js';
import { findPlace } from './places.js';
import { readText } from './text.js';

function fieldOf(given: Given | undefined, name: string): Given | undefined {
  return given?.kind === 'record' ? given.fields.find((field) => field.name === name)?.value : undefined;
}

async function parseFile(schema: Schema, base: unknown, file: string): Promise<Given> {
  const text = await readText(file);
  const start = text.trimStart();
  if (!start) refuse({ where: file }, 'the file is empty');
  const looksLikeJson = /\.[ct]sv$/i.test(file) ? /^\{\s*"/ : /^([[{]|\/[/*])/;
  if (/\.jsonc?$/i.test(file) || looksLikeJson.test(start)) return parseJson(text, (line) => `${file}:${line}`);
  const { parseCsv } = await import('./csv.js');
  return parseCsv(schema, base, text, file);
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
export async function readParams(schema: Schema, base: unknown, files: string[], sets: string[]): Promise<unknown> {
  let params = base;
  for (const file of files) {
    const given = await parseFile(schema, params, file);
    const isResult = fieldOf(given, 'run') && !(findPlace(schema, 'run') && findPlace(schema, 'provenance'));
    const saved = isResult && fieldOf(fieldOf(given, 'provenance'), 'params');
    params = merge(schema, params, buildPatch(schema, saved || given), Boolean(saved));
  }
  if (sets.length === 0) return params;
  const flags: Given = { kind: 'record', fields: sets.map(parseSet), where: '--set' };
  return merge(schema, params, buildPatch(schema, flags, { lastWins: true }));
}
