// The order of an audit: the setup, the gradient in the mean, replacements, and then each row of the Hessian.
import type { Input } from '../../runtime/model/params.js';
import { nameOf } from '../estimators/quantities.js';
import { LIMIT, unlessSpent } from './budget.js';
import { causeOf, type Cause } from './causes.js';
import { Comparer, type Claims } from './comparer.js';
import type { Failure, Findings } from './findings.js';
import { MeanCheck } from './in-the-mean.js';
import { runLinearised } from './linearised.js';
import { mend, TRUST, type Suspect } from './mend.js';
import { WIDEST } from './one-input.js';
import { claimsOf, type Scene } from './scene.js';
import { checkSetup, SETUP_TOLERANCE } from './setup-check.js';
import { sideOf } from './sides.js';
import { delicateInputs, type Stairs } from './stairs.js';

/** A replacement takes about this many prices, on no less than this share of the run's paths. */
const REPLACEMENT = { prices: 6, leastShare: 1 / 16 };

const LEFT = {
  cost: `bumping would cost over ${LIMIT.prices} prices (use method 'bump', with 'wrt')`,
  refused: 'the model fails when it is bumped',
  tread: 'the slope on one tread, since the treads are long',
  unmendable: 'this kind of run replaces nothing',
};

const IN_A_GROUP: Cause = { advice: 'They are in a group that bumped prices disagree with, and some may be sound' };

/** A Greek that waits for its replacement. */
interface Pending extends Suspect {
  comparer: Comparer;
  failure: Failure;
}

export class Auditor {
  private readonly doubted = new Set<Input>();
  private delicate = new Set<Input>();
  private readonly causes = new Map<string, Cause>();
  private readonly pending: Pending[] = [];

  /** Unless it `mends`, it only warns. */
  constructor(
    private readonly scene: Scene,
    private readonly findings: Findings,
    private readonly mends: boolean,
  ) {}

  /** The elements of an array are taken to fail for one cause. */
  private causeOf(input: Input, fault: Failure['fault'], stairs?: Stairs): Cause {
    const key = `${input.column} ${fault}`;
    return this.causes.get(key) ?? this.causes.set(key, causeOf(this.scene, input, fault, stairs)).get(key)!;
  }

  /** Gives the claims that take the place of those it finds wrong. */
  private async checkSetup(): Promise<Claims | undefined> {
    const { scene, findings } = this;
    const { finished, setup, room } = scene;
    // A bump differences the setup already, and a count is for the paths to judge.
    if (finished.options.method === 'bump') return undefined;
    const inputs = finished.wanted.inputs.filter((input) => !room.stuck.has(input) && !this.delicate.has(input));
    const { lost, doubted } = await checkSetup(setup, inputs, room, scene.weight);
    findings.setupOutputs = setup.here.length;
    for (const input of doubted) this.doubted.add(input);
    const run = lost.size > 0 && (await runLinearised(scene, lost));
    if (!run) return void lost.forEach((_, input) => this.doubted.add(input));
    const mended = [...lost.keys()].filter((input) => {
      const [literal, bump] = [finished.read(nameOf(input)), run.read(nameOf(input))];
      const gap = Math.abs(bump.value - literal.value) + Math.max(literal.stderr - 2 * bump.stderr, 0);
      if (gap <= SETUP_TOLERANCE * Math.abs(bump.value) + scene.immaterial / room.sizeOf(input)) return false;
      const left = this.mends ? undefined : LEFT.unmendable;
      findings.fail({ by: [input], fault: 'setup', bump, cause: this.causeOf(input, 'setup'), left });
      return true;
    });
    if (mended.length === 0) return undefined;
    findings.others.push(...run.warnings);
    return claimsOf(run, mended);
  }

  /**
   * What spoils one Greek on the paths often spoils others by less. So once one has failed there, the others that were
   * examined go the way of a replacement too, and are cleared only on all the paths.
   */
  private async checkMeans(claims: Claims, doubted: ReadonlySet<Input>): Promise<void> {
    const { scene, findings, delicate } = this;
    const comparer = new Comparer(scene, claims);
    const { verdicts, cutShort, heavy, spoiled } = await new MeanCheck(comparer, { doubted, delicate }).run();
    const hasWildTail = spoiled.some((input) => heavy.has(input));
    const isWild = hasWildTail || claims.isUnresolved;
    for (const input of claims.inputs) {
      const [by, verdict] = [claims.across ? [claims.across.input, input] : [input], verdicts.get(input)!];
      const { bump, stairs } = verdict;
      findings.note(by, verdict);
      if (cutShort.has(input) && !findings.hasFailed(by))
        findings.fail({ by, fault: 'differs', cause: IN_A_GROUP, left: LEFT.cost });
      const failed = verdict.status === 'failed' ? verdict.fault : undefined;
      if (!failed && !(this.mends && verdict.by && !stairs && (isWild || spoiled.length > 0))) continue;

      const fault = isWild && !stairs ? 'heavy-tail' : (failed ?? 'differs');
      const left = failed && (!verdict.by ? LEFT.tread : this.mends ? LEFT.cost : LEFT.unmendable);
      const failure = { by, fault, bump, left, cause: this.causeOf(input, fault, stairs) };
      if (!verdict.by || !this.mends) findings.fail(failure);
      else {
        // A bump that passed may be the widest that is safe, and a replacement takes one twice as wide too.
        const narrow = { ...verdict.by, share: verdict.by.share / (failed ? 1 : 2) };
        const trust =
          isWild || fault === 'singular' || fault === 'staircase'
            ? TRUST.none
            : scene.mayJump
              ? TRUST.acrossJumps
              : TRUST.smooth;
        this.pending.push({ by: narrow, isAcrossStairs: stairs !== undefined, trust, comparer, failure });
      }
    }
  }

  /** What is left of the budget is shared among the Greeks that wait. One that has passed so far may go without. */
  private async replace(): Promise<void> {
    const { scene, findings, pending } = this;
    while (pending.length > 0) {
      const affordable = scene.budget.pathsFor(REPLACEMENT.prices * pending.length);
      const { comparer, failure, ...suspect } = pending.shift()!;
      const paths = scene.isRandom ? Math.min(affordable / (comparer.claims.across ? 2 : 1), scene.paths) : 1;
      const isAffordable = !scene.isRandom || paths >= REPLACEMENT.leastShare * scene.paths;
      const outcome = isAffordable ? await unlessSpent(mend(comparer, suspect, paths)) : undefined;
      if (outcome && outcome !== 'refused') {
        if ('value' in outcome) findings.fail({ ...failure, bump: outcome, left: undefined });
        else findings.note(failure.by, outcome);
      } else if (failure.left) findings.fail({ ...failure, left: outcome ? LEFT.refused : failure.left });
    }
  }

  async run(): Promise<void> {
    const { scene, findings, doubted } = this;
    const { finished, room } = scene;
    const { inputs, rows } = finished.wanted;
    await scene.survey();
    const movable = inputs.filter((input) => !room.stuck.has(input));
    this.delicate = new Set(await delicateInputs(scene.decisions, movable, room, scene.budget));
    const mended = await this.checkSetup();
    const isMended = new Set(mended?.inputs);
    const others = inputs.filter((input) => !isMended.has(input));
    await this.checkMeans(claimsOf(finished, others), doubted);
    if (mended) await this.checkMeans(mended, new Set());
    await this.replace();

    const hasFailed = (input: Input): boolean => findings.hasFailed([input]);
    for (const input of rows) {
      const step = room.stepOf(input, WIDEST.effect, WIDEST.share);
      const row = claimsOf(finished, inputs, input);
      // A row's own input need not be among those of `wrt`.
      const own = inputs.includes(input) ? row : { estimateOf: () => ({ value: 0, stderr: 0 }) };
      const across = { input, step, side: await sideOf({ scene, claims: own }, input, step) };
      await this.checkMeans({ ...row, across }, new Set(hasFailed(input) ? inputs : inputs.filter(hasFailed)));
    }
    await this.replace();
  }
}
