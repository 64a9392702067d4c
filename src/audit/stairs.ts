// A count that follows an input, such as `Math.round(252 * maturity)`, makes the price a staircase in that input.
// A bump must then go from the middle of one tread to the middle of another, or it measures where the risers fell.
import { contains, walk, type Name, type Program, type Statement } from '../../runtime/ir/ir.js';
import type { Input } from '../../runtime/model/params.js';
import { cached } from '../../runtime/support/cache.js';
import { derivativeFlow } from '../../transform/analysis/activity.js';
import { Varying } from '../../transform/analysis/varying.js';
import { isRounding } from '../../transform/jumps/fine-rounding.js';
import type { Integrand } from '../job/integrand.js';
import type { Decisions, Move, Trace } from '../job/shared-decisions.js';
import { onShortTrialPath } from '../job/trial-paths.js';
import type { Budget } from './budget.js';
import { culprits } from './groups.js';
import type { Room } from './room.js';

/** The widest and the narrowest tread that is looked for, as shares of the input. */
const TREADS = { widest: 1 / 7, narrowest: 2 ** -11 };
const HALVINGS = 14;
const MOST_SITES = 2;
const SEARCH = { step: 1 / 14, mostTries: 32, mostInputs: 4 };

export interface Stairs {
  tread: number;
  /** From the input to the middle of its tread. */
  middle: number;
  site: number;
}

export async function stairsOf(
  decisions: Decisions,
  input: Input,
  size: number,
  budget: Budget,
): Promise<Stairs | undefined> {
  const at = async (step: number): Promise<Trace | undefined> => (await budget.spend(), decisions.at([[input, step]]));
  const reach = TREADS.widest * size;
  const [above, below] = [decisions.changed(await at(reach)), decisions.changed(await at(-reach))];
  for (const site of above.filter((each) => below.includes(each)).slice(0, MOST_SITES)) {
    const changes = async (to: number, from?: number): Promise<boolean> =>
      decisions.changed(await at(to), from === undefined ? decisions.here : await at(from)).includes(site);
    if ((await changes(TREADS.narrowest * size)) && (await changes(-TREADS.narrowest * size))) return undefined;
    const riser = async (beyond: number): Promise<number> => {
      let within = 0;
      for (let i = 0; i < HALVINGS; i++) {
        const middle = (within + beyond) / 2;
        if (await changes(middle)) beyond = middle;
        else within = middle;
      }
      return (within + beyond) / 2;
    };
    const [up, down] = [await riser(reach), await riser(-reach)];
    const tread = up - down;
    const isEven =
      !(await changes(up + 0.9 * tread, up + 0.1 * tread)) && (await changes(up + 1.1 * tread, up + 0.9 * tread));
    if (isEven && tread <= reach) return { tread, middle: (up + down) / 2, site };
  }
  return undefined;
}

/**
 * The first few inputs that move a count, or that take a root to or from zero, as a clamped correlation of 1 does.
 * A group's short step could miss what they do, so each is examined alone.
 */
export async function delicateInputs(
  decisions: Decisions,
  inputs: readonly Input[],
  room: Room,
  budget: Budget,
): Promise<Input[]> {
  const { here } = decisions;
  if (!here?.size) return [];
  const singularities = decisions.singularities(here);
  const shows = async (group: readonly Input[]): Promise<boolean> => {
    for (const sign of singularities > 0 ? [1, -1] : [1]) {
      await budget.spend();
      const move = (input: Input, i: number): Move => [
        input,
        (room.allowedSide(input) || sign) * SEARCH.step * (i % 2 || group.length === 1 ? 1 : 2) * room.sizeOf(input),
      ];
      const there = decisions.at(group.map(move));
      if (!there) return group.length > 1 && (singularities > 0 || [...here.keys()].some(rounds));
      const isCount = (site: number): boolean => rounds(site) || isLoopTest(site, there);
      if (decisions.singularities(there) < singularities || decisions.changed(there).some(isCount)) return true;
    }
    return false;
  };
  const rounds = (site: number): boolean => decisions.kindOf(site) === 'rounding';
  /** A loop's test fails in the last pass alone, however many passes there are. */
  const isLoopTest = (site: number, there: Trace): boolean =>
    here.get(site)!.size !== there.get(site)!.size &&
    [here, there].every((trace) => {
      const outcomes = [...trace.get(site)!.values()];
      return outcomes.length > 1 / TREADS.widest && outcomes.indexOf(outcomes.at(-1)!) === outcomes.length - 1;
    });
  return (await culprits(inputs, shows, SEARCH.mostTries)).found.slice(0, SEARCH.mostInputs);
}

/** Whether the column enters a step, or a count that is made from it scales a random number, as in `sum / √n`. */
function shapesSteps(program: Program, column: Name): boolean {
  const [flow, varying] = [derivativeFlow(program), new Varying(program)];
  const moving = flow.downstream([column]);
  const counts: Name[] = [];
  walk(program.body, (s) => s.kind === 'op' && isRounding(s) && moving.has(s.args[0] as Name) && counts.push(s.to));
  const reaches = (names: Set<Name>) => (s: Statement) => s.kind === 'op' && names.has(s.to) && varying.has(s.to);
  const isStep = (s: Statement): boolean =>
    s.kind === 'loop' && contains(s.body, ({ kind }) => kind === 'draw') && contains(s.body, reaches(moving));
  return contains(program.body, isStep) || contains(program.body, reaches(flow.downstream(counts)));
}

/**
 * Whether the input adds steps to the path, and has no part in any step. Its derivative is then sure to miss their
 * effect, which a bump may be too noisy to show. In `dt = T / n` it has a part, and the count only refines the grid.
 */
export function onlyAddsSteps(integrand: Integrand, input: Input, { tread }: Stairs): boolean {
  const { whole } = integrand.prepared;
  if (cached(shapesSteps, whole, input.column)) return false;
  const drawsAt = (step: number, path: number): number => {
    let draws = 0;
    onShortTrialPath(whole, integrand.columnsMoved([[input, step]]), path, () => draws++);
    return draws;
  };
  return [0, 1, 2, 3].some((path) => drawsAt(tread, path) !== drawsAt(-tread, path));
}
