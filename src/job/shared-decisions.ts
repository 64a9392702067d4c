// Which of a model's decisions change when its inputs move, as seen on one trial path. A bump that steps across a
// decision that every path shares, such as today's spot against a barrier, measures that step and not a slope.
import { isName, walk, type Atom, type Name, type Program, type Site, type Statement } from '../../runtime/ir/ir.js';
import type { StatementOf } from '../../runtime/ir/ir.js';
import type { Primitive } from '../../runtime/ir/primitives.js';
import type { Ops } from '../../runtime/math/ops.js';
import type { Columns } from '../../runtime/model/model.js';
import type { Input } from '../../runtime/model/params.js';
import { cached } from '../../runtime/support/cache.js';
import { derivativeFlow } from '../../transform/analysis/activity.js';
import { Varying } from '../../transform/analysis/varying.js';
import { Builder } from '../../transform/core/builder.js';
import { KeyedRewriter } from '../../transform/core/keyed.js';
import { decisionsOf, withoutStops } from '../../transform/jumps/decisions.js';
import type { Integrand } from './integrand.js';
import { onShortTrialPath } from './trial-paths.js';

export type Move = [input: Input, step: number];

/** A `root` is no decision itself: its outcome is whether its argument stands where its slope is infinite. */
export type Kind = 'test' | 'kink' | 'rounding' | 'root';
type Outcome = (m: Ops<Atom>, result: Atom, a: Atom, b: Atom) => Atom;

const count = (m: Ops<Atom>, test: Atom): Atom => m.select(test, 1, 0);
const each = (ops: Primitive[], kind: Kind, outcome: Outcome): [Primitive, { kind: Kind; outcome: Outcome }][] =>
  ops.map((op) => [op, { kind, outcome }]);

/** The argument of a root is often kept from zero by a floor no higher than this. */
const FLOOR = 1e-8;

/** At a tie, the outcome of a kink is the side that its derivative takes. */
const WATCHED = new Map([
  ...each(['lt', 'le', 'eq', 'ne'], 'test', count),
  ...each(['sign'], 'test', (_m, result) => result),
  ...each(['min'], 'kink', (m, _y, a, b) => count(m, m.lt(a, b))),
  ...each(['max'], 'kink', (m, _y, a, b) => count(m, m.lt(b, a))),
  ...each(['abs'], 'kink', (m, _y, a) => m.sign(a)),
  ...each(['floor', 'ceil', 'round', 'trunc', 'toInt'], 'rounding', (_m, result) => result),
  ...each(['rem'], 'rounding', (m, _y, a, b) => m.trunc(m.div(a, b))),
  ...each(['sqrt'], 'root', (m, _y, a) => count(m, m.le(a, FLOOR))),
  ...each(['pow'], 'root', (m, _y, a, b) => count(m, m.and(m.le(m.abs(a), FLOOR), m.lt(b, 1)))),
  ...each(['asin', 'acos'], 'root', (m, _y, a) => count(m, m.eq(m.abs(a), 1))),
]);

/** Triples of a site, a key and an outcome. */
const LOG: Name = 'log%trace';
const MOST_LOGGED_PER_SITE = 2 ** 15;

class Logger extends KeyedRewriter {
  private readonly length: Name;
  private readonly logged: Name[];

  constructor(
    { buffers }: Program,
    private readonly sites: Statement[],
  ) {
    super(new Builder({ ...buffers, [LOG]: 'output' }));
    this.length = this.b.cell(0);
    this.logged = sites.map(() => this.b.cell(0));
  }

  protected override statement(s: Statement, args: Atom[]): void {
    super.statement(s, args);
    const site = s.kind === 'op' && WATCHED.has(s.op) ? this.sites.indexOf(s) : -1;
    if (site < 0 || s.kind !== 'op') return;
    const { b } = this;
    b.if(b.m.lt(b.get(this.logged[site]), MOST_LOGGED_PER_SITE), () => {
      const entry = [site, this.key(), WATCHED.get(s.op)!.outcome(b.m, this.atom(s.to), args[0], args[1])];
      entry.forEach((part, i) => b.store(LOG, b.m.add(b.get(this.length), i), part));
      b.addTo(this.length, entry.length);
      b.addTo(this.logged[site], 1);
    });
  }
}

/** A root that only a shared test reads, as the norm of a solver's step is, has a slope that nothing takes. */
function sitesOf(program: Program, reals: readonly Name[], shared: boolean): StatementOf<'op'>[] {
  const [flow, varying] = [derivativeFlow(withoutStops(program)), new Varying(program)];
  const operations: StatementOf<'op'>[] = [];
  walk(program.body, (s) => s.kind === 'op' && operations.push(s));
  const onPaths = operations.filter((s) => varying.has(s.to)).flatMap((s) => [s.to, ...s.args]);
  const [moving, sloped] = [flow.downstream(reals), flow.upstream([program.result, ...onPaths])];
  return operations.filter(
    (s) =>
      WATCHED.has(s.op) &&
      varying.has(s.to) !== shared &&
      (WATCHED.get(s.op)!.kind !== 'root' || sloped.has(s.to)) &&
      s.args.some((arg) => isName(arg) && moving.has(arg)),
  );
}

function watch(whole: Program, reals: readonly Name[], shared: boolean): [StatementOf<'op'>[], Program | undefined] {
  const sites = sitesOf(whole, reals, shared);
  return [sites, sites.length > 0 ? new Logger(whole, sites).run(whole) : undefined];
}

const isStep = (kind: Kind): boolean => kind === 'test' || kind === 'rounding';

/** Whether a shared test or rounding that the inputs can change was left on the path, outside the setup. */
export function pathDecides(integrand: Integrand): boolean {
  const sites = cached(sitesOf, integrand.prepared.unnumbered, integrand.activeInputs([...integrand.reals]), true);
  return sites.some(({ op }) => isStep(WATCHED.get(op)!.kind));
}

/** For each site, in the order in which they were first reached, its outcomes by key. */
export type Trace = Map<number, Map<number, number>>;

/** What a step up and a step down would cross. */
export interface Crossings {
  up: number[];
  down: number[];
  /** Whether some other site changes all along the way, as a solver's does. The slope is then the one across it. */
  dense: boolean;
  /** How many more roots have an infinite slope above than below. */
  singularities: number;
}

/** Of these, the one that decides most is followed, as a path can end early. */
const TRIAL_PATHS = 4;
const CHEAP_SETUP = 1e6;

export class Decisions {
  private readonly sites: StatementOf<'op'>[];
  private readonly program?: Program;
  private path = 0;
  /** At the inputs as they are. Undefined if the trial path fails or is very long. */
  readonly here?: Trace;

  /** Watches the decisions that every path shares, or else the others. */
  constructor(
    private readonly integrand: Integrand,
    shared = true,
  ) {
    const { whole, setupCost } = integrand.prepared;
    [this.sites, this.program] = cached(watch, whole, integrand.reals, shared);
    const paths = Array.from({ length: setupCost < CHEAP_SETUP ? TRIAL_PATHS : 1 }, (_, path) => path);
    const logs = paths.map((path) => this.logOf(integrand.columns, path));
    for (const path of paths) if ((logs[path]?.length ?? -1) > (logs[this.path]?.length ?? -1)) this.path = path;
    this.here = traceOf(logs[this.path]);
  }

  private logOf(columns: Columns, path: number): number[] | undefined {
    const log: number[] = [];
    if (!this.program) return log;
    const result = onShortTrialPath(this.program, { ...columns, [LOG]: log }, path);
    return result === undefined ? undefined : log;
  }

  at(moves: Move[]): Trace | undefined {
    return this.program ? this.on(this.integrand.columnsMoved(moves)) : this.here;
  }

  on(columns: Columns): Trace | undefined {
    return this.here && traceOf(this.logOf(columns, this.path));
  }

  kindOf(site: number): Kind {
    return WATCHED.get(this.sites[site].op)!.kind;
  }

  placeOf(site: number): Site {
    return this.integrand.placeOf(this.sites[site]);
  }

  /** The sites that took another outcome in some pass that both runs made. */
  changed(to: Trace | undefined, from = this.here): number[] {
    const differs = (site: number, outcomes: Map<number, number>): boolean => {
      const others = to!.get(site);
      for (const [key, outcome] of outcomes) if ((others?.get(key) ?? outcome) !== outcome) return true;
      return false;
    };
    return to && from ? [...from].flatMap(([site, outcomes]) => (differs(site, outcomes) ? [site] : [])) : [];
  }

  /** Whether a test or a rounding has changed, at which the payoff may jump. One that only a check reads does not count. */
  hasStepped(to: Trace | undefined): boolean {
    const stepped = this.changed(to).filter((site) => isStep(this.kindOf(site)));
    const isFelt = (site: number): boolean =>
      cached(decisionsOf, this.integrand.prepared.whole).some((s) => s.to === this.sites[site].to);
    return stepped.some(isFelt);
  }

  /** How many roots have an infinite slope. */
  singularities(trace: Trace | undefined): number {
    let sum = 0;
    for (const [site, outcomes] of trace ?? [])
      if (this.kindOf(site) === 'root') for (const outcome of outcomes.values()) sum += outcome;
    return sum;
  }

  /** Undefined if a step fails. */
  around(input: Input, step: number): Crossings | undefined {
    const at = (share: number): Trace | undefined => this.at([[input, share * step]]);
    const [above, below] = [at(1), at(-1)];
    if (!above || !below) return undefined;
    const [up, down] = [this.changed(above), this.changed(below)];
    let dense = up.filter((site) => down.includes(site));
    for (const [end, half] of dense.length
      ? ([
          [above, at(0.5)],
          [below, at(-0.5)],
        ] as const)
      : []) {
      const [inner, outer] = [this.changed(half), this.changed(end, half)];
      dense = dense.filter((site) => inner.includes(site) && outer.includes(site));
    }
    const sparse = (sites: number[]): number[] => sites.filter((site) => !dense.includes(site));
    const singularities = this.singularities(above) - this.singularities(below);
    return { up: sparse(up), down: sparse(down), dense: dense.length > 0, singularities };
  }
}

function traceOf(log: number[] | undefined): Trace | undefined {
  if (!log) return undefined;
  const trace: Trace = new Map();
  for (let i = 0; i < log.length; i += 3) {
    if (!trace.has(log[i])) trace.set(log[i], new Map());
    // An entry that nothing reads can be NaN, which must equal itself.
    trace.get(log[i])!.set(log[i + 1], log[i + 2] || 0);
  }
  return trace;
}

const watchShared = (integrand: Integrand): Decisions => new Decisions(integrand);
export const sharedDecisionsOf = (integrand: Integrand): Decisions => cached(watchShared, integrand);

/** Whether other inputs leave every shared count and check as it is. */
export function decidesAlike(integrand: Integrand, changed: Columns): boolean {
  const decisions = sharedDecisionsOf(integrand);
  const there = decisions.on({ ...integrand.columns, ...changed });
  return there ? !decisions.hasStepped(there) : !decisions.here;
}
