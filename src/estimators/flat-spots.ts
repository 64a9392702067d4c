// A bisection, or a guard such as `a === 0 ? t : f(a) / a`, is flat right at the input and slopes on both sides of it.
// Its derivative is then of no use. No boundary term makes up for that where no draw moves the decisions, or where their
// jumps are so small that they pass for rounding.
import { isName, walk, type Name, type Program, type Site, type StatementOf } from '../../runtime/ir/ir.js';
import { cached } from '../../runtime/support/cache.js';
import { formatPath } from '../../runtime/support/names.js';
import type { Input } from '../../runtime/model/params.js';
import { derivativeFlow } from '../../transform/analysis/activity.js';
import {
  decisionsOf as allDecisions,
  isKink,
  withoutStops,
  type Operation as DecisionSite,
} from '../../transform/jumps/decisions.js';
import { fingerprintProgram } from '../../transform/jumps/fingerprint.js';
import { formatNumber } from '../core/digits.js';
import type { Warning } from '../core/result.js';
import { columnsOf, type Integrand } from '../job/integrand.js';
import { probeOf, scaleOf } from './bump-size.js';
import { warningAt } from '../jumps/jumps.js';
import { tangentIntegrand } from './methods.js';
import { onShortTrialPath } from '../job/trial-paths.js';

const STEP = 1e-3;
/** A second step, which shows that the slope is not that of a curve or of a single jump. */
const SHORTER = 1 / 4;
/** The slopes beside the input must be this much nearer to each other than to the derivative. */
const CLEARLY = 10;
/** Rounding, as a share of the payoff. */
const NOISE = 1e-10;
/** Jumps that are well under this share of the payoff may be taken for rounding. */
const FINE = 1e-9;
const [PAYING_PATHS, MOST_PATHS] = [2, 32];

/** The decisions, other than kinks, that move with the inputs. */
interface Decisions {
  /** Those that no draw moves, and the rest. */
  fixed: DecisionSite[];
  drawn: DecisionSite[];
  /** The names whose derivatives reach any of them. */
  deciding: Set<Name>;
}

function decisionsOf(whole: Program, columns: Name[]): Decisions {
  const draws: Name[] = [];
  walk(whole.body, (s) => s.kind === 'draw' && draws.push(s.to));
  const [flow, unstopped] = [derivativeFlow(whole), derivativeFlow(withoutStops(whole))];
  const [active, moving, random] = [
    flow.downstream(columns),
    unstopped.downstream(columns),
    unstopped.downstream(draws),
  ];
  const reads = ({ args }: StatementOf<'op'>, names: Set<Name>): boolean =>
    args.some((arg) => isName(arg) && names.has(arg));
  const all = allDecisions(whole).filter((s) => !isKink(s.op) && reads(s, moving));
  const fixed = all.filter((statement) => reads(statement, active) && !reads(statement, random));
  const deciding = flow.upstream(all.flatMap((statement) => statement.args));
  return { fixed, deciding, drawn: all.filter((statement) => reads(statement, random)) };
}

/** One path of an integrand. */
class Search {
  private readonly programs = new Map<DecisionSite[], Program>();

  constructor(
    private readonly integrand: Integrand,
    private readonly decisions: Decisions,
    private readonly path: number,
    private readonly hasTerm: (place: Site) => boolean,
  ) {}

  /** On how many sides, 0 to 2, the path takes other decisions when the inputs move. */
  sidesChanged(sites: DecisionSite[], moves: [Input, number][]): number {
    if (sites.length === 0) return 0;
    const { integrand, path } = this;
    const program = (this.programs.get(sites) ??
      this.programs.set(sites, fingerprintProgram(integrand.prepared.whole, sites)).get(sites))!;
    const at = (sign: number): number | undefined =>
      onShortTrialPath(program, integrand.columnsMoved(moves.map(([input, step]) => [input, sign * step])), path);
    const here = at(0);
    return [1, -1].filter((sign) => at(sign) !== here).length;
  }

  warningOn(input: Input, step: number): Warning | undefined {
    const { integrand, path } = this;
    const { fixed, drawn } = this.decisions;
    const changes = (sites: DecisionSite[], move = step): number => this.sidesChanged(sites, [[input, move]]);
    const isDrawn = changes(drawn) > 0;
    const sites = isDrawn ? drawn : fixed;
    if (changes(sites, SHORTER * step) < 2) return undefined;
    const probe = probeOf(integrand, input);
    const payoff = probe(path, 0);
    const slopes = [step, -step, SHORTER * step, -SHORTER * step].map((move) => (probe(path, move) - payoff) / move);
    const [slope, spread] = [(slopes[0] + slopes[1]) / 2, Math.max(...slopes) - Math.min(...slopes)];
    const tangent = tangentIntegrand(integrand, input);
    const derivative = onShortTrialPath(tangent.program, tangent.columns, path) ?? NaN;
    const allowed = CLEARLY * spread + STEP * Math.abs(slope) + (NOISE * Math.abs(payoff)) / step;
    const lost = Math.abs(slope - derivative);
    if (!(lost > allowed)) return undefined;
    if (isDrawn && drawn.some((site) => this.hasTerm(integrand.placeOf(site)) && changes([site]) === 2)) {
      const fine = (FINE * Math.abs(payoff)) / lost;
      const fineSlope = (probe(path, fine) - probe(path, -fine)) / (2 * fine);
      if (!(CLEARLY * Math.abs(fineSlope - slope) < lost)) return undefined;
    }
    const culprit = sites.find((site) => changes([site]) === 2) ?? sites[0];
    const message =
      `Greeks that pass through this decision cannot be trusted: a path's derivative by '${formatPath(input.path)}' is ` +
      `${formatNumber(derivative, 4)}, but its slope is ${formatNumber(slope, 4)}; give a solver its derivative ` +
      'with withDerivative, or a special case the next term of its series';
    return warningAt('derivative-lost', message, integrand.placeOf(culprit));
  }
}

function payingPaths({ prepared, columns, program }: Integrand): number[] {
  if (prepared.mostDraws === 0) return [0];
  const paths: number[] = [];
  for (let path = 0; path < MOST_PATHS && paths.length < PAYING_PATHS; path++) {
    const payoff = onShortTrialPath(program, columns, path);
    if (payoff === undefined) break;
    if (payoff) paths.push(path);
  }
  return paths;
}

/** At most one warning for each column, and for each line. `hasTerm` says whether the run has accounted for a line's jumps. */
export function flatSpots(
  integrand: Integrand,
  inputs: readonly Input[],
  hasTerm: (place: Site) => boolean,
): Warning[] {
  const [{ whole }, columns] = [integrand.prepared, columnsOf(inputs)];
  const decisions = cached(decisionsOf, whole, columns);
  const moves = inputs
    .filter(({ column }) => decisions.deciding.has(column))
    .map((input): [Input, number] => [input, STEP * scaleOf(integrand.valueAt(input), probeOf(integrand, input))]);
  if (moves.length === 0) return [];
  // Most models are cleared by one move of all inputs, each by a share of its own.
  const together = moves.map(([input, step], i): [Input, number] => [input, (1 + Math.sin(i) / 2) * step]);
  const found = new Map<Name, Warning>();
  for (const path of payingPaths(integrand)) {
    const search = new Search(integrand, decisions, path, hasTerm);
    if ([decisions.fixed, decisions.drawn].every((sites) => search.sidesChanged(sites, together) < 2)) continue;
    for (const [input, step] of moves) {
      const warning = !found.has(input.column) && search.warningOn(input, step);
      if (warning) found.set(input.column, warning);
    }
  }
  return [...new Map([...found.values()].reverse().map((each) => [`${each.file}:${each.line}`, each])).values()];
}
