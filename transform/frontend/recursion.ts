// Functions that call themselves. A call from outside opens a group, in which each such function is lowered once.
import type { ts } from 'ts-morph';
import type { Block } from '../../runtime/ir/ir.js';
import type { Routine } from '../calls/routines.js';
import { depthOf } from './captures.js';
import type { Context, Frame, Scope } from './context.js';
import { Lowered, type Callee } from './routines.js';
import { variable } from './slots.js';
import type { Value } from './values.js';

/** A function is inlined inside itself this often, which ends a recursion that the source alone bounds. */
const DEEPEST_REENTRY = 6;

const THROUGH_SOLVER =
  'a solver cannot be given a function that leads back to the same solver; solve in a loop, and keep the results in an array';

export class Group {
  readonly members = new Map<string, Lowered>();
  readonly routines = new Set<Routine>();
  /** How many solvers it is within. A solver's function is differentiated by itself, and so calls no group outside. */
  readonly solvers: number;

  constructor(
    private readonly context: Context,
    private readonly key: string,
    private readonly caller: Frame,
    readonly home: Block,
  ) {
    this.solvers = context.solverCalls.length;
  }

  prepare(callee: Callee, args: Value[], call: ts.Node): () => Value {
    const { members, caller } = this;
    if (!members.has(callee.identity)) {
      const frame: Frame = { key: `${this.key} ${callee.identity}`, caller, targets: [], group: this };
      members.set(callee.identity, new Lowered(this.context, callee, this.home, frame));
      this.routines.add(members.get(callee.identity)!.routine);
    }
    return members.get(callee.identity)!.prepare(callee, args, call);
  }
}

/** Those whose routines are being lowered, innermost first. */
export function openGroups(context: Context): Group[] {
  const groups: Group[] = [];
  for (let frame: Frame | undefined = context.frame; frame; frame = frame.caller)
    if (frame.group) groups.push(frame.group);
  return groups;
}

const recursiveNodes = ({ facts }: Context): Set<ts.Node> => facts.at('recursive', () => new Set());

export const isRecursive = (context: Context, { node }: Callee): boolean => recursiveNodes(context).has(node);

/** Whether this call shows, for the first time, that the function is recursive. The pass must then be made again. */
export function provesRecursive(context: Context, callee: Callee, args: Value[]): boolean {
  let entries = 0;
  for (let frame: Frame | undefined = context.frame; frame && !frame.group; frame = frame.caller)
    if (frame.node === callee.node) entries++;
  // A helper that is handed a callback is most likely on the way round, and serves other callers too. It goes last.
  const takesFunction = args.some((arg) => arg.kind === 'known' && arg.options.some(({ call }) => call));
  if (entries < DEEPEST_REENTRY + Number(takesFunction)) return false;
  recursiveNodes(context).add(callee.node);
  return (context.facts.changed = true);
}

/** Whether the names lead, through functions made deeper than `depth`, to a function that uses itself. */
function holdsCycle(scope: Scope, names: string[], depth: number, path: string[] = []): boolean {
  return names.some((name) => {
    const binding = scope.find(name);
    if (binding?.value?.kind !== 'known' || depthOf(binding) <= depth) return false;
    return binding.value.options.some(
      ({ key, captures }) =>
        path.includes(key) || (captures && holdsCycle(captures.scope, captures.names, depth, [...path, key])),
    );
  });
}

/** The open group that a call of a recursive function belongs to, if there is one. */
export function groupFor(context: Context, { identity, scope, names }: Callee): Group | undefined {
  const groups = openGroups(context).filter(({ solvers }) => solvers === context.solverCalls.length);
  const own = groups.find(({ members }) => members.has(identity));
  // A local function that calls itself by name cannot be passed as a value. It gets a group of its own.
  return own ?? groups.slice(0, 1).find(({ home }) => !holdsCycle(scope, names, context.b.depthOf(home)));
}

export function openGroup(context: Context, callee: Callee, args: Value[], call: ts.Node): Value {
  const { b } = context;
  const isSolvingAgain = new Set(context.solverCalls).size < context.solverCalls.length;
  if (isSolvingAgain && openGroups(context).some(({ members }) => members.has(callee.identity)))
    return context.refuse(call, THROUGH_SOLVER);
  const group = new Group(context, context.keyOf(call, 'recursion'), context.frame, b.block);
  const recursion = { block: [] as Block, members: group.routines };
  context.called.recursions.push(recursion);
  const makeCall = group.prepare(callee, args, call);
  const result = variable(context, call, callee.label);
  recursion.block = b.nested(() => result.write(makeCall(), call));
  b.block.push({ kind: 'if', args: [true], then: recursion.block, else: [] });
  return result.read(call);
}
