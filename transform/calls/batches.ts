// Many calls of one routine, none of which needs another's result, become a counting loop over tables of their
// arguments. It is the loop that a user would write over arrays, and later passes treat it as well as they do that.
import { append, blocksOf, isName, type Atom, type Block, type Name } from '../../runtime/ir/ir.js';
import { Held } from './order.js';
import { asCall, asStatement, type Call, type Routine } from './routines.js';
import type { Workspace } from './workspace.js';

/** Fewer calls than this are not worth their tables. */
const FEWEST_CALLS = 6;

/** Writes the loop, and gives for each call the statements that define its values. */
function writeLoop(work: Workspace, calls: Call[]): Map<Call, Block> {
  const { b } = work;
  const [first] = calls;
  const { routine } = first;
  b.at = first.at;
  const table = (label: string): Name => {
    const buffer = work.table(`${routine.label}_${label}`);
    b.reserve(buffer, calls.length);
    return buffer;
  };
  const columns = routine.parameters.map((port, p): ((index: Atom) => Atom) => {
    if (calls.every(({ args }) => Object.is(args[p], first.args[p]))) return () => first.args[p];
    const column = table(b.labelOf(port.name) || 'argument');
    calls.forEach(({ args }, i) => work.store(column, i, args[p], port));
    return (index) => work.load(column, index, port);
  });
  const results = new Map(first.values.map(({ leaf }) => [leaf, table('result')]));
  const pass = (index: Name): void => {
    const values = first.values.map((port) => ({ ...port, name: work.twin(port.name) }));
    b.block.push(asStatement({ ...first, args: columns.map((column) => column(index)), values }));
    for (const port of values) work.store(results.get(port.leaf)!, index, port.name, port);
  };
  b.loop(0, calls.length, pass, { label: 'call' });
  const read = ({ values, at }: Call, i: number): Block =>
    work.write(() => {
      b.at = at;
      for (const port of values) work.define(port.name, work.load(results.get(port.leaf)!, i, port));
    });
  return new Map(calls.map((call, i) => [call, read(call, i)]));
}

/** The calls keep their order. What stands between them goes before the loop if it can, and otherwise after it. */
function gather(work: Workspace, block: Block, wanted: Set<Call>): void {
  let [calls, after, waiting] = [new Held(), new Held(), [] as Block];
  const flush = (): void => {
    let reads = new Map<Call, Block>();
    const batch = calls.statements.map((s) => asCall(s)!);
    if (batch.length >= FEWEST_CALLS)
      append(
        block,
        work.write(() => (reads = writeLoop(work, batch))),
      );
    for (const s of waiting) append(block, reads.get(asCall(s)!) ?? [s]);
    [calls, after, waiting] = [new Held(), new Held(), []];
  };
  for (const s of block.splice(0)) {
    if (wanted.has(asCall(s)!)) {
      if (after.blocks(s) || s.args.some((arg) => isName(arg) && calls.defines(arg))) flush();
      calls.add(s);
    } else if (calls.blocks(s) || after.blocks(s)) after.add(s);
    else {
      block.push(s);
      continue;
    }
    waiting.push(s);
  }
  flush();
}

/** Calls share a loop only if a draw affects the same arguments of each, so that the setup can fill the other tables. */
export function batchCalls(work: Workspace, block: Block, random: Set<Name>): void {
  const groups = new Map<Routine, Map<string, Set<Call>>>();
  for (const s of block) {
    for (const inner of blocksOf(s)) batchCalls(work, inner, random);
    const call = asCall(s);
    if (!call) continue;
    const pattern = call.args.map((arg) => Number(isName(arg) && random.has(arg))).join('');
    const patterns = groups.get(call.routine) ?? new Map<string, Set<Call>>();
    groups.set(call.routine, patterns.set(pattern, (patterns.get(pattern) ?? new Set<Call>()).add(call)));
  }
  for (const patterns of groups.values())
    for (const calls of patterns.values()) if (calls.size >= FEWEST_CALLS) gather(work, block, calls);
}
