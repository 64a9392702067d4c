// Follows the whole numbers that decisions make, such as a count of days above a level or a rounded price, to later
// tests of them. Such a test has no boundary of its own: its jump is at a few of the first decision's boundaries, and
// a pilot run can easily meet none of those.
import { blocksOf, contains, definedBy, isName, stateRead, stateWritten, walk } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, Statement, StatementOf } from '../../runtime/ir/ir.js';
import { primitives } from '../../runtime/ir/primitives.js';
import { Graph } from '../analysis/activity.js';
import { truncates, type Threshold } from './decisions.js';

type Operation = StatementOf<'op'>;

/**
 * - `search`: it ends a loop, and the index at which it did is tested.
 * - `count`: it changes a count that is tested.
 * - `rounding`: its result is tested in a way that gives no threshold.
 */
export type Tested = 'search' | 'count' | 'rounding';

const ROUNDINGS = ['floor', 'ceil', 'round', 'trunc'];
const MOST_THRESHOLDS = 4;

export class DiscreteFlow {
  private readonly graph = new Graph();
  private readonly readers = new Map<Atom, Statement[]>();
  private readonly tests: Set<Statement>;
  private readonly loops = new Map<Statement, StatementOf<'loop'> | undefined>();
  private readonly inScope = new Map<Statement, Set<Atom>>();

  /** `random` is what moves smoothly with the draws, and `comparisons` are those that can make the result jump. */
  constructor(
    program: Program,
    private readonly random: Set<Name>,
    comparisons: Operation[],
  ) {
    this.tests = new Set(comparisons.filter(({ args }) => !args.some((arg) => isName(arg) && random.has(arg))));
    this.survey(program.body, [], new Set());
    walk(program.body, (s) => {
      for (const name of [...s.args, stateRead(s) ?? 0])
        if (!this.readers.get(name)?.push(s)) this.readers.set(name, [s]);
    });
  }

  private survey(block: Block, controls: Atom[], outer: Set<Atom>, loop?: StatementOf<'loop'>): void {
    const visible = new Set(outer);
    for (const s of block) {
      this.loops.set(s, loop);
      if (s.kind === 'op' && isRounding(s)) this.inScope.set(s, new Set(visible));
      const target = 'to' in s ? s.to : stateWritten(s);
      const sources = [...s.args, stateRead(s) ?? 0];
      if (target !== undefined && !this.random.has(target) && !this.tests.has(s)) {
        for (const source of 'to' in s ? sources : [...sources, ...controls]) this.graph.add(source, target);
      }
      for (const inner of blocksOf(s))
        this.survey(inner, [...controls, ...sources], visible, s.kind === 'loop' ? s : loop);
      if (s.kind !== 'loop') definedBy(s).forEach((name) => visible.add(name));
    }
  }

  private testsOf(reached: Set<Name>): Statement[] {
    return [...this.tests].filter(({ args }) => args.some((arg) => isName(arg) && reached.has(arg)));
  }

  /** How a decision's outcome is tested, and for a rounding, the thresholds that it is tested against. */
  follow(site: Operation): { tested?: Tested; thresholds: Threshold[] } {
    const reached = this.graph.downstream([site.to]);
    const tests = this.testsOf(reached);
    if (tests.length === 0) return { thresholds: [] };
    if (isRounding(site)) return this.followRounding(site, reached);
    const later = tests.filter((test) => !this.steersLookup(test, site, reached));
    if (later.length === 0) return { thresholds: [] };
    const stop = this.loops.get(site)?.while;
    const searches = later.length < tests.length || (stop !== undefined && reached.has(stop));
    return { tested: searches ? 'search' : 'count', thresholds: [] };
  }

  /** Whether `test` only runs a scan or a bisection of a table, which `site` is part of or gives the key to. */
  private steersLookup(test: Statement, site: Operation, reached: Set<Name>): boolean {
    const loop = this.loops.get(test);
    if (loop?.while === undefined || contains(loop.body, ({ kind }) => kind === 'normal')) return false;
    if (loop !== this.loops.get(site) && !this.random.has(site.to)) return false;
    return reached.has(loop.while) || contains(loop.body, (s) => s.kind === 'op' && halves(s) && reached.has(s.to));
  }

  private followRounding(site: Operation, reached: Set<Name>): { tested?: Tested; thresholds: Threshold[] } {
    const visible = this.inScope.get(site)!;
    const isAtHand = (atom: Atom): boolean => !isName(atom) || (visible.has(atom) && !reached.has(atom));
    const thresholds: Threshold[] = [];
    let isLost = false;
    // The map grows as it is walked.
    const routes = new Map<Name, Threshold['steps']>([[site.to, []]]);
    for (const [name, steps] of routes) {
      for (const s of this.readers.get(name) ?? []) {
        const target = 'to' in s ? s.to : stateWritten(s);
        const isFirst = s.args[0] === name;
        const other = s.args[isFirst ? 1 : 0];
        const isIndex = (s.kind === 'load' || s.kind === 'store') && isFirst;
        if (this.tests.has(s)) {
          if (isAtHand(other)) thresholds.push({ steps, level: other });
          else isLost = true;
        } else if (target === undefined || isIndex || routes.has(target) || this.random.has(target)) continue;
        else if (s.kind !== 'op' || ['min', 'max', 'select', 'stop'].includes(s.op)) routes.set(target, steps);
        else if (['add', 'sub', 'mul', 'div'].includes(s.op) && isAtHand(other))
          routes.set(target, [...steps, { op: s.op, other, isFirst }]);
        else isLost ||= this.testsOf(this.graph.downstream([target])).length > 0;
      }
    }
    isLost ||= thresholds.length > MOST_THRESHOLDS;
    return { tested: isLost ? 'rounding' : undefined, thresholds: thresholds.slice(0, MOST_THRESHOLDS) };
  }
}

const isRounding = ({ op }: Operation): boolean => ROUNDINGS.includes(op) || truncates(op);

const halves = ({ op, args }: Operation): boolean =>
  op === 'shr' || op === 'shrU' || (op === 'div' && args[1] === 2) || (op === 'mul' && args.includes(0.5));

export const isComparison = ({ op }: Operation): boolean => primitives[op].signature === 'nnb';
