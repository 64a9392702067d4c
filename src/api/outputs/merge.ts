// Puts what was found for each output, or group of outputs, into one result.
import { shapeLike, type Input } from '../../../runtime/model/params.js';
import type { Audit } from '../../core/audit-result.js';
import type { Jump, Warning } from '../../core/result.js';
import type { Book } from './book.js';
import type { Review, Risks } from './risks.js';

/** The shape of the outputs, with those that have a part and no others. */
export function inShapeOf<P>({ paths }: Book<P>, parts: [output: number, part: unknown][]): unknown {
  const sorted = parts.toSorted(([a], [b]) => a - b);
  return shapeLike(
    sorted.map(([output]) => ({ path: paths[output] }) as Input),
    (i) => sorted[i][1],
  );
}

const MOST_NAMED = 3;

export function listed(names: string[]): string {
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : '';
  const shown = names.slice(0, MOST_NAMED).map((name) => `'${name}'`);
  return `for ${shown.join(', ')}${more}`;
}

/** Says each thing once, with the outputs that it is said of. */
export function namingOutputs<Note extends { message: string }>(
  notes: (readonly [names: string[], note: Note])[],
): Note[] {
  const alike = new Map<string, [string[], Note]>();
  for (const [names, note] of notes) {
    const key = JSON.stringify(note);
    alike.set(key, [[...(alike.get(key)?.[0] ?? []), ...names], note]);
  }
  return [...alike.values()].map(([names, note]) => ({ ...note, message: `${listed(names)}: ${note.message}` }));
}

function scaled(tree: unknown, factor: number): unknown {
  if (typeof tree !== 'object' || tree === null) return typeof tree === 'number' ? tree * factor : tree;
  if (Array.isArray(tree)) return tree.map((item) => scaled(item, factor));
  return Object.fromEntries(Object.entries(tree).map(([key, item]) => [key, scaled(item, factor)]));
}

function mergedAudit<P>(book: Book<P>, reviews: (Review & { audit: Audit })[]): Audit {
  const total = (count: (review: (typeof reviews)[number]) => number): number =>
    reviews.reduce((sum, review) => sum + count(review), 0);
  // An error in one output shows in the sum times its weight.
  const resolutions = (field: 'resolution' | 'secondResolution'): object | false => {
    const parts = reviews.flatMap(({ outputs, weights, audit }) =>
      audit[field]
        ? outputs.map((output): [number, unknown] => [output, scaled(audit[field], 1 / weights[output])])
        : [],
    );
    return parts.length > 0 && { [field]: inShapeOf(book, parts) };
  };
  const skipped = reviews.find(({ audit }) => audit.skipped)?.audit.skipped;
  const namesOf = (outputs: number[]): string[] => outputs.map((output) => book.names[output]);
  return {
    ...(skipped && { skipped }),
    compared: total(({ audit, outputs }) => audit.compared * outputs.length),
    paths: total(({ audit }) => audit.paths),
    setupOutputs: Math.max(...reviews.map(({ audit }) => audit.setupOutputs)),
    ...resolutions('resolution'),
    ...resolutions('secondResolution'),
    failures: reviews.flatMap(({ outputs, audit }) =>
      audit.failures.map((failure) => ({ output: book.names[outputs[0]], ...failure })),
    ),
    unchecked: namingOutputs(
      reviews.flatMap(({ outputs, audit }) => audit.unchecked.map((note) => [namesOf(outputs), note] as const)),
    ),
  };
}

export function merged<P>(book: Book<P>, { byOutput, reviews }: Risks): { warnings: Warning[] } {
  const risks = [...byOutput];
  const each = (field: 'greeks' | 'second'): unknown =>
    inShapeOf(
      book,
      risks.map(([output, risk]) => [output, risk[field]]),
    );
  const lines = new Map<string, [number, Jump<unknown>][]>();
  for (const [output, { jumps }] of risks) {
    for (const jump of jumps) {
      const key = `${jump.file}:${jump.line}`;
      lines.set(key, [...(lines.get(key) ?? []), [output, jump]]);
    }
  }
  const audited = reviews.filter((review): review is Review & { audit: Audit } => review.audit !== undefined);
  const result = {
    greeks: each('greeks'),
    ...(risks[0]?.[1].second !== undefined && { second: each('second') }),
    jumps: [...lines.values()].map((found) => ({
      ...found[0][1],
      paths: Math.max(...found.map(([, { paths }]) => paths)),
      greeks: inShapeOf(
        book,
        found.map(([output, { greeks }]) => [output, greeks]),
      ),
    })),
    ...(audited.length > 0 && { audit: mergedAudit(book, audited) }),
    warnings: namingOutputs(
      reviews.flatMap(({ outputs, warnings }) =>
        warnings.map((warning): [string[], Warning] => [outputs.map((output) => book.names[output]), warning]),
      ),
    ),
  };
  return result;
}
