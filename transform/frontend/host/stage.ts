// Parts a model in two: the program that finds what host code is asked, and the model with look-ups in place of the calls.
import { blocksOf, labelOf, mapBlocks, stateIn, stateRead, stateWritten, walk } from '../../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../../../runtime/ir/ir.js';
import { primitives } from '../../../runtime/ir/primitives.js';
import { NAN_KEY, type Host, type Schema } from '../../../runtime/model/model.js';
import { realColumns } from '../../../runtime/model/params.js';
import { derivativeFlow } from '../../analysis/activity.js';
import { removeDeadCode } from '../../core/dead-code.js';
import type { Context } from '../context.js';
import { importFor } from '../packages.js';
import { allocatorsOf } from '../pools.js';
import { guardHost } from './barrier.js';
import { tablesOf, type Table } from './calls.js';
import { sourceOf } from './source.js';
import { unlistedText } from './text.js';

/** These round alike on every back end. A test on any other function of an input with a Greek may go either way. */
const EXACT = 'add sub mul div rem neg abs min max floor ceil round trunc sign stop select'.split(' ');

/** The values that are no use to follow, as they can be anything. */
function unknowns(program: Program, reals: Name[]): Set<Atom> {
  const active: Set<Atom> = derivativeFlow(program).downstream(reals);
  const unknown = new Set<Atom>();
  walk(program.body, (s) => {
    if (s.kind === 'draw' || s.kind === 'exercise') unknown.add(s.to);
    if (s.kind !== 'op' || ['select', 'and', 'or'].includes(s.op)) return;
    const isExact = EXACT.includes(s.op) || /[bi]/.test(primitives[s.op].signature);
    if (s.args.some((arg) => unknown.has(arg) || (!isExact && active.has(arg)))) unknown.add(s.to);
  });
  return unknown;
}

/** The calls of host code, and all that decides whether they run and with what. */
function sliceOf(program: Program, tables: Map<Name, Table>, reals: Name[]): Program {
  const unknown = unknowns(program, reals);
  const blurred = (block: Block): Block =>
    block.map((s) => ('to' in s && unknown.has(s.to) ? { kind: 'draw', to: s.to, args: [] } : mapBlocks(s, blurred)));
  const body = blurred(program.body);

  const [parents, writers] = [new Map<Statement, Statement | undefined>(), new Map<Atom, Statement[]>()];
  const index = (block: Block, parent?: Statement): void => {
    for (const s of block) {
      parents.set(s, parent);
      const written = 'to' in s ? s.to : stateWritten(s);
      if (written && !writers.get(written)?.push(s)) writers.set(written, [s]);
      blocksOf(s).forEach((inner) => index(inner, s));
    }
  };
  index(body);
  const live = new Set([...parents.keys()].filter((s) => s.kind === 'load' && tables.has(s.buffer)));
  const needed = new Set<Atom | undefined>();
  // The set grows as it is walked.
  for (const s of live) {
    if (parents.get(s)) live.add(parents.get(s)!);
    for (const name of [...s.args, stateRead(s)]) {
      if (!needed.has(name)) writers.get(name!)?.forEach((writer) => live.add(writer));
      needed.add(name);
    }
  }
  // A `throw` ends the paths that would otherwise go on with values that were never set.
  const keep = (block: Block): Block =>
    block.flatMap((s): Block => {
      if (s.kind === 'check') return s.args[0] === false ? [{ ...s, args: [false], message: '' }] : [];
      return live.has(s) ? [mapBlocks({ ...s, at: s.kind === 'load' ? s.at : undefined }, keep)] : [];
    });
  const buffers = Object.fromEntries(Object.entries(program.buffers).filter(([name]) => needed.has(name)));
  return structuredClone({ buffers, body: keep(body), result: 0, sites: program.sites });
}

const NO_RESULT =
  'has no result for the values that it has here: it throws, or they depend too much on the draws or on a bumped input to be foreseen; choose from an array that is made beforehand';

/** Bisects the table's entries for these keys, with no branch. */
function lookUp(context: Context, table: Table, call: StatementOf<'load'>): Atom {
  const { b, m } = context;
  for (const name of [...table.keys, table.strides, table.depth]) b.buffers[name] = 'input';
  b.at = call.at;
  const wanted = call.args.map((key, i) => (table.kinds[i] === 'code' ? key : m.select(m.eq(key, key), key, NAN_KEY)));
  const keysAt = (entry: Atom): Atom[] => table.keys.map((column) => b.load(column, entry));
  const low = b.cell(0, 'entry');
  if (wanted.length) {
    b.loop(0, b.load(table.depth, 0), (step) => {
      const probe = m.add(b.get(low), b.load(table.strides, step));
      const isNoLater = keysAt(probe).reduceRight<Atom>(
        (rest, key, i) =>
          rest === true ? m.le(key, wanted[i]) : m.or(m.lt(key, wanted[i]), m.and(m.eq(key, wanted[i]), rest)),
        true,
      );
      b.set(low, m.select(isNoLater, probe, b.get(low)));
    });
  }
  const entry = b.get(low);
  const row = table.isOpen ? b.load(table.rows, entry) : call.to;
  if (!table.isOpen) b.block.push({ ...call, args: [entry] });
  const isListed = keysAt(entry).reduce<Atom>((all, key, i) => m.and(all, m.eq(key, wanted[i])), m.le(0, row));
  const name = (table.name === 'text' ? 'the code for this text' : table.name).replaceAll('{', '{{');
  if (table.isOpen) b.block.push({ kind: 'op', op: 'select', to: call.to, args: [isListed, row, 0], at: call.at });
  else b.check(isListed, `${name} ${NO_RESULT}`);
  return isListed;
}

/** Rewrites the builder's root in place, and gives the host's part if there is one. It may refuse. `file` will import what the host needs. */
export function stageHost(context: Context, schema: Schema, result: Atom, file: string): Host | undefined {
  const { b, sites } = context;
  const tables = tablesOf(context);
  if (tables.size === 0) return undefined;
  const program = removeDeadCode({ buffers: b.buffers, body: b.root, result, sites });
  guardHost(context, program, schema);
  if (context.refusals.length) return undefined;

  const slice = sliceOf(program, tables, realColumns(schema));
  const used = [...tables.values()].filter(({ rows }) => rows in slice.buffers);
  const calls = new Set<Atom>();
  walk(slice.body, (s) => s.kind === 'load' && tables.has(s.buffer) && calls.add(s.to));
  /** By the row of a call whose entry may be missing. */
  const unlisted = new Map<Atom, { isListed: Atom; code: Atom }>();
  const rewrite = (block: Block): void => {
    for (const s of block.splice(0)) {
      blocksOf(s).forEach(rewrite);
      const open = s.kind === 'load' ? unlisted.get(s.args[0]) : undefined;
      if (s.kind === 'load' && open && !tables.has(s.buffer)) {
        const listed = (): Atom => b.load(s.buffer, s.args[0]);
        const code = b.within(block, () => b.m.unless(open.code, open.isListed, listed));
        block.push({ kind: 'op', op: 'select', to: s.to, args: [true, code, 0], at: s.at });
      } else if (s.kind !== 'load' || !tables.has(s.buffer)) block.push(s);
      else if (calls.has(s.to))
        b.within(block, () => {
          const table = tables.get(s.buffer)!;
          const isListed = lookUp(context, table, s);
          if (table.isOpen) unlisted.set(s.to, { isListed, code: unlistedText(context, used.indexOf(table), s.args) });
        });
      // Nothing uses it, as with the text of an error.
      else block.push({ ...s, args: [0] });
    }
  };
  rewrite(b.root);
  if (used.length === 0) return undefined;
  const source = sourceOf(context);
  const script = source.script(used.map(({ code }) => code));
  return {
    source: script,
    imports: source.imports.map((each) => importFor(file, each)),
    tables: used.map(({ keys, rows, strides, depth, result: layout }) => ({
      keys,
      rows,
      strides,
      depth,
      result: layout,
    })),
    program: slice,
    markers: [...stateIn(slice.body, stateWritten)].filter((cell) => ['piece', 'depth'].includes(labelOf(cell))),
    allocators: allocatorsOf(context).filter((cell) => slice.body.some((s) => s.kind === 'cell' && s.cell === cell)),
  };
}
