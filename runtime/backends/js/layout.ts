// Decides which values are printed inside the expression that uses them, and which get a name.
import {
  blocksOf,
  labelOf,
  stateRead,
  stateWritten,
  type Atom,
  type Block,
  type Name,
  type Program,
  type Statement,
} from '../../ir/ir.js';

/** An expression of more operations than this is hard to read. */
const MOST_OPERATIONS = 9;

interface Entry {
  s: Statement;
  block: Block;
  position: number;
  /** The position just past the statement and all inside it. */
  end: number;
  parent?: Entry;
}

export function inlinedValues(program: Program): Set<Name> {
  const entries: Entry[] = [];
  const uses = new Map<Atom, Entry[]>();
  const writes = new Map<Name, number[]>();
  const note = <K, V>(table: Map<K, V[]>, key: K, value: V): void =>
    void table
      .set(key, table.get(key) ?? [])
      .get(key)!
      .push(value);
  const visit = (block: Block, parent?: Entry): void => {
    for (const s of block) {
      const entry: Entry = { s, block, position: entries.length, end: 0, parent };
      entries.push(entry);
      s.args.forEach((arg) => note(uses, arg, entry));
      if (stateWritten(s) && s.kind !== 'reserve') note(writes, stateWritten(s)!, entry.position);
      blocksOf(s).forEach((inner) => visit(inner, entry));
      entry.end = entries.length;
    }
  };
  visit(program.body);
  const position = entries.length;
  note(uses, program.result, {
    s: { kind: 'check', message: '', args: [] },
    block: program.body,
    position,
    end: position,
  });

  const inlined = new Set<Name>();
  const sizes = new Map<Atom, number>();
  for (const { s, block } of entries) {
    if (s.kind !== 'op') continue;
    const users = uses.get(s.to) ?? [];
    const size = s.args.reduce<number>((sum, arg) => sum + (sizes.get(arg) ?? 0), 1);
    if (labelOf(s.to) && !['set', 'cell'].includes(users[0]?.s.kind) && !/_(bar|dot)$/.test(labelOf(s.to))) continue;
    if (users.length !== 1 || users[0].block !== block || size > MOST_OPERATIONS || repeatsOperand(users[0].s, s.op))
      continue;
    inlined.add(s.to);
    sizes.set(s.to, size);
  }

  // A cell or an element can stand for its value until it is next written.
  const evaluatedBy = new Map<Statement, number>();
  for (const { s, block, position: start } of entries.toReversed()) {
    if (!('to' in s)) continue;
    const users = uses.get(s.to) ?? [];
    const last = users.reduce((latest, user) => {
      let at = user.s.kind === 'loop' ? user.end : (evaluatedBy.get(user.s) ?? user.position);
      for (let inner = user; inner.block !== block && inner.parent; inner = inner.parent) {
        if (inner.parent.s.kind === 'loop') at = Math.max(at, inner.parent.end);
      }
      return Math.max(latest, at);
    }, start);
    const isSimple =
      s.kind === 'get' ||
      (s.kind === 'load' &&
        !labelOf(s.to) &&
        users.length === 1 &&
        users[0].block === block &&
        !repeatsOperand(users[0].s));
    if (isSimple && firstAfter(writes.get(stateRead(s)!) ?? [], start) >= last) inlined.add(s.to);
    if (inlined.has(s.to)) evaluatedBy.set(s, last);
  }
  return inlined;
}

/** `positions` are in order. */
function firstAfter(positions: number[], start: number): number {
  let [low, high] = [0, positions.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (positions[middle] > start) high = middle;
    else low = middle + 1;
  }
  return positions[low] ?? Infinity;
}

/** Whether the user would evaluate an operand more than once, or would narrow a select to literals that cannot meet. */
function repeatsOperand(user: Statement, op?: string): boolean {
  if (user.kind !== 'op') return user.kind === 'loop';
  return user.op === 'inBounds' || (op === 'select' && (user.op === 'eq' || user.op === 'ne'));
}
