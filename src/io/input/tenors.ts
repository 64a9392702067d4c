// The tenors that stand beside a curve in a sheet.
import type { Schema } from '../../../runtime/model/model.js';
import { axesOf, isSettable, spell, type Axis } from './axes.js';
import type { Block } from './blocks.js';
import { fold, refuse } from './given.js';
import { axisBlock, isTime, LEVEL_WORD, TIME_WORD } from './grid.js';
import type { Notes } from './notes.js';
import { readTenor } from './numbers.js';
import { nestingOf, requirePlace } from './places.js';
import { cellAt } from './sheet.js';

/** Dates and ids say nothing of an axis of numbers. */
function labelsAre(schema: Schema, axis: Axis, { labels = [], labelledBy = '', where }: Block): boolean {
  if (nestingOf(requirePlace(schema, { name: spell(axis), where })).leaf.kind === 'string') return true;
  const areTimes = TIME_WORD.test(fold(labelledBy)) || labels.some(({ text }) => readTenor(text) !== undefined);
  if (!areTimes) return LEVEL_WORD.test(fold(labelledBy)) && !isTime(axis);
  return isTime(axis) || (!axis.unit && !LEVEL_WORD.test(fold(axis.name)));
}

/** Labels beside a curve set the axis that its `@labels` names, unless the sheet gives that axis too. */
export function withAxes(schema: Schema, blocks: Block[]): Block[] {
  const given = new Set(blocks.map((block) => spell(requirePlace(schema, block))));
  const set = new Map<string, string>();
  return blocks.flatMap((block) => {
    const { labels, ...bare } = block;
    const [axis] = labels ? axesOf(schema, requirePlace(schema, block).steps) : [];
    if (!labels || !isSettable(axis) || given.has(spell(axis)) || !labelsAre(schema, axis, block)) return [block];
    const [texts, earlier] = [String(labels.map(({ text }) => text)), set.get(spell(axis))];
    if (earlier !== undefined && earlier !== texts)
      refuse(block, `'${block.name}' has other tenors than a curve before it, but both are on the axis '${axis.name}'`);
    set.set(spell(axis), texts);
    return earlier === undefined ? [bare, axisBlock(axis, labels)] : [bare];
  });
}

/** A curve is read in the order of its rows, which is seldom meant where its tenors do not rise. */
export function checkTenors(blocks: Block[], notes: Notes): void {
  for (const { name, labels = [], labelledBy = '' } of blocks) {
    if (!TIME_WORD.test(fold(labelledBy)) || name.includes('.')) continue;
    const early = labels.find(({ text }, i) => i > 0 && readTenor(text)! <= readTenor(labels[i - 1].text)!);
    if (!early) continue;
    const message = `${cellAt(early.row, early.column).where}: ${early.text} is out of order; '${name}' is read in the order of the rows`;
    notes.warnings.push({ code: 'tenor-order', message });
  }
}
