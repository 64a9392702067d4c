// Reads `@unit`, `@labels` and `@contract` from the JSDoc of a field of the params.
import { ts } from 'ts-morph';
import type { Tags } from '../../runtime/model/model.js';

/**
 * TypeScript gives no JSDoc to a field that shares a line with the one before it, as in `{ a: 1, /** @unit % *\/ b: 2 }`,
 * so this reads the text between the two.
 */
function commentOf(declaration: ts.Declaration): string {
  const before = declaration.getSourceFile().text.slice(declaration.getFullStart(), declaration.getStart());
  const comment = [...before.matchAll(/\/\*\*([^]*?)\*\//g)].at(-1);
  // One that ends the line of the field before is about that field.
  const trails =
    comment &&
    !before.slice(0, comment.index).includes('\n') &&
    /^[^\S\n]*\n/.test(before.slice(comment.index + comment[0].length));
  return comment && !trails ? comment[1] : '';
}

/** `symbols` are one field, in each member of a union. Nothing is refused: a model may use these tags for other tools. */
export function tagsOf(symbols: ts.Symbol[]): Tags {
  const comments = symbols.flatMap(({ declarations = [] }) => declarations.map(commentOf)).join('\n');
  const textOf = (tag: string): string | undefined =>
    new RegExp(`(?:^|[\\s*])@${tag}\\b([^@\\n]*)`).exec(comments)?.[1].trim();
  const unit = textOf('unit')
    ?.split(/\s/)[0]
    .replace(/[.,;:]$/, '');
  const labels = textOf('labels')?.match(/[^\s,]+/g);
  return {
    ...(unit && { unit }),
    ...(labels && { labels }),
    ...(textOf('contract') !== undefined && { contract: true }),
  };
}
