// A function of the user's that cannot be compiled runs as host code instead, if nothing with a derivative reaches it.
import { ts } from 'ts-morph';
import type { Context, Refusal } from '../context.js';
import type { FunctionNode } from '../syntax.js';
import { known, type Known, type Value } from '../values.js';
import { isCalendar, isDateWork } from './calendars.js';
import { callHost, RESULTS } from './calls.js';
import { signatureOf } from './members.js';

/** What running the code as JavaScript would not put right. */
const FINAL = /Math\.random|pass the time|module state|every path shares|is not declared|has no source|\brng\b/;

/** What the attempts at one model have found out. */
export class Fallbacks {
  readonly hosted = new Set<ts.Node>();
  /** The date code that is left to the host by choice. */
  readonly chosen = new Set<ts.Node>();
  readonly ruledOut = new Set<ts.Node>();
  /** The functions that were being called when each refusal was made, innermost first. */
  readonly callers = new WeakMap<Refusal, ts.Node[]>();
  /** The hosted functions that could not be given their arguments in this attempt, and why not. */
  readonly failed = new Map<ts.Node, 'layout' | 'derivative'>();
  /** Those around each hosted function, where it was first refused. */
  private readonly outer = new Map<ts.Node, ts.Node[]>();

  /** Every function that is called goes into `reached`. */
  constructor(
    model: ts.Declaration,
    readonly reached: Set<ts.Node>,
    readonly mayChoose: boolean,
  ) {
    this.ruledOut.add(model).add((model as ts.VariableDeclaration).initializer ?? model);
  }

  /** Chooses what the next attempt leaves to the host. False if there is nothing new to try. */
  replan(refusals: Refusal[]): boolean {
    const failed = [...this.failed];
    for (const [node, reason] of failed) {
      this.hosted.delete(node);
      this.ruledOut.add(node);
      // A derivative or a draw that reaches a function comes through those that call it.
      if (reason === 'derivative') for (const caller of this.outer.get(node) ?? []) this.ruledOut.add(caller);
    }
    if (failed.length) return true;
    for (const refusal of refusals)
      if (FINAL.test(refusal.message)) for (const caller of this.callers.get(refusal) ?? []) this.ruledOut.add(caller);
    const before = this.hosted.size;
    for (const refusal of refusals) {
      const callers = this.callers.get(refusal) ?? [];
      const next = callers.find((node) => !this.ruledOut.has(node));
      if (!next) continue;
      this.hosted.add(next);
      this.outer.set(next, callers.slice(callers.indexOf(next)));
    }
    return this.hosted.size > before;
  }
}

export const fallbacksOf = ({ facts }: Context): Fallbacks =>
  facts.at('fallbacks', () => {
    throw new Error('the fallbacks are set before a pass');
  });

/** One call of the user's function `self`, which `compile` lowers unless it is left to the host. */
export function callOrHost(context: Context, self: Known, args: Value[], call: ts.Node, compile: () => Value): Value {
  const node = self.source as FunctionNode;
  const { hosted, chosen, mayChoose, ruledOut, callers, failed, reached } = fallbacksOf(context);
  reached.add(node);
  const first = context.refusals.length;
  const isFit = (): boolean => mayChoose && !ruledOut.has(node) && isDateWork(context, self, args);
  if (!hosted.has(node) && !(chosen.has(node) && isFit())) {
    const lookUps = context.lookUps;
    const result = compile();
    const isClean = context.refusals.length === first && result.kind !== 'opaque';
    if (context.lookUps > lookUps + 1 && isClean && !chosen.has(node) && isFit()) {
      chosen.add(node);
      context.facts.changed = true;
    }
    for (const refusal of context.refusals.slice(first)) callers.set(refusal, [...(callers.get(refusal) ?? []), node]);
    return result;
  }
  const { checker } = context;
  const signature = signatureOf(context, checker.getTypeAtLocation(node), args, call);
  // A callback is offered more arguments than it takes.
  const taken =
    node.parameters.some((each) => each.dotDotDotToken) || args.some(({ kind }) => kind === 'spread')
      ? args
      : args.slice(0, node.parameters.length);
  const code = (f: string, ...all: string[]): string => `${f}(${all})`;
  const host = {
    code,
    args: [known(self), ...taken],
    result: signature.result,
    name: self.name,
    isKept: hosted.has(node) || ts.isExpressionStatement(call.parent),
    source: node,
  };
  const result = callHost(context, host, call);
  if (context.refusals.length > first) failed.set(node, 'layout');
  return result;
}

/** An instance of a calendar class, as an object of host code. Nothing for another class. */
export function hostInstance(
  context: Context,
  type: Value,
  node: ts.ClassLikeDeclaration,
  args: Value[],
  call: ts.Node,
): Value | undefined {
  const { mayChoose, chosen, ruledOut } = fallbacksOf(context);
  if (!mayChoose || !isCalendar(context, node, ruledOut)) return undefined;
  chosen.add(node);
  const code = (name: string, ...all: string[]): string => `new ${name}(${all})`;
  return callHost(context, { code, args: [type, ...args], result: RESULTS.object, name: node.name!.text }, call);
}
