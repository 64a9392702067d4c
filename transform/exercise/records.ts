// Paths that write down, at a date, what the model would return if the holder exercised there.
import type { Atom, Name, Program } from '../../runtime/ir/ir.js';
import { Builder } from '../core/builder.js';
import { replacing } from '../core/rewriter.js';
import { simplify } from '../core/simplify.js';
import type { Question } from './calls.js';
import { decide, type Form } from './decide.js';
import { forking, type Visit } from './fork.js';

/** The records of a path. Those with slot 0 are empty. */
export const RECORDS: Name = 'records%exercise';
/** The slot is negative where exercising again, later on, changes the result. After the walk come the variables. */
export const RECORD = { slot: 0, payoff: 1, walk: 2 };
/** The walk at the end of the path. A walk is the sum of the draws so far for each factor, and then their count. */
export const WALK: Name = 'walk%exercise';
/** For each slot: exercise there, and record nothing, unless the path has exercised this often. */
export const USED: Name = 'used%exercise';
/** The slot that a rollout records, and the scale of its chance of exercise at each date before that. */
export const TARGET: Name = 'target%exercise';

export interface RecordLayout {
  walkLength: number;
  recordLength: number;
  mostRecords: number;
}

const isAllowed = ({ m }: Builder, { variables }: Question): Atom => m.ne(variables[0], -Infinity);

/** Writes a record where exercise is allowed. `first` gives the fields before the variables. */
function record(b: Builder, start: Atom, question: Question, first: () => Atom[]): void {
  const [{ m }, { variables }] = [b, question];
  b.if(isAllowed(b, question), () => {
    for (const variable of variables)
      b.check(m.lt(m.abs(variable), Infinity), 'holder.exercises is given {0}; it needs finite numbers', [variable]);
    const fields = first();
    const payoff = fields[RECORD.payoff];
    b.check(m.lt(m.abs(payoff), Infinity), 'the payoff is {0} if the holder exercises here', [payoff]);
    [...fields, ...variables].forEach((field, i) => b.store(RECORDS, m.add(start, i), field));
  });
}

/** Records each date: the payoff if the holder exercises there and never again. Unless it `uses` USED, it holds on. */
export function recording(
  path: Program,
  { walkLength, recordLength, mostRecords }: RecordLayout,
  uses: boolean,
): Program {
  const b = new Builder({ [RECORDS]: 'output', [WALK]: 'output', ...(uses && { [USED]: 'input' }) });
  const { m } = b;
  const walk = Array.from({ length: walkLength }, () => b.cell(0));
  // The draws after a date go to the factors in turn.
  const [next, turn, used] = [b.cell(0), b.cell(0), b.cell(0)];
  const factors = walkLength - 1;
  const onDraw = (z: Atom): void => {
    const factor = b.get(turn);
    walk.forEach((sum, i) => b.addTo(sum, i === factors ? 1 : factors === 1 ? z : m.select(m.eq(factor, i), z, 0)));
    b.set(turn, m.select(m.eq(factor, factors - 1), 0, m.add(factor, 1)));
  };
  const visit: Visit = (question, fork) => {
    const start = b.get(next);
    const answer = uses && m.and(m.lt(b.get(used), b.load(USED, question.slot)), isAllowed(b, question));
    b.if(m.and(m.not(answer), m.lt(start, mostRecords * recordLength)), () =>
      record(b, start, question, () => {
        let asksAgain = false;
        const payoff = fork({ now: true, later: () => ((asksAgain = true), false) });
        const repeats: Atom = asksAgain && !uses && m.ne(payoff, fork({ now: true, later: () => true }));
        return [m.select(repeats, m.neg(question.slot), question.slot), payoff, ...walk.map((sum) => b.get(sum))];
      }),
    );
    // Outside the branch, so that lanes keep in step.
    b.addTo(next, recordLength);
    b.set(turn, 0);
    b.addTo(used, m.select(answer, 1, 0));
    return answer;
  };
  const never = forking(b, path, visit, onDraw);
  walk.forEach((sum, i) => b.store(WALK, i, b.get(sum)));
  return simplify(b.finish(never, path.sites), { eager: true });
}

/** The draws that a rollout takes for each call, before the model's own. */
export const EXPLORING_DRAWS = 2;

/**
 * Exercises at random up to the target date, so as to reach it with any number of rights left. From there it follows a
 * rule twice: having exercised, which is recorded, and having held on, which is the result.
 */
export function rollingOut(path: Program, forms: Form[]): Program {
  const b = new Builder({ [RECORDS]: 'output', [TARGET]: 'input' });
  const { m } = b;
  const [target, scale] = [b.load(TARGET, 0), b.load(TARGET, 1)];
  // A call exercises whenever its phase passes 1, and each path has its own pace for it, more often slow than fast.
  const explorers = forms.map((_, call) => {
    const [u, v] = [0, 1].map((i) => m.normCdf(b.ask('normal', [EXPLORING_DRAWS * call + i])));
    return { pace: m.mul(scale, m.mul(u, u)), phase: b.cell(v, 'phase') };
  });
  const later = (question: Question): Atom => decide(b, forms, question);
  const isPast = b.cell(false);
  const visit: Visit = (question, fork) => {
    const answer = b.cell(false);
    const explore = (): void => {
      const { pace, phase } = explorers[question.call];
      const next = m.add(b.get(phase), pace);
      b.set(answer, m.and(m.le(1, next), isAllowed(b, question)));
      b.set(phase, m.sub(next, m.floor(next)));
    };
    const branch = (): void => {
      record(b, 0, question, () => [target, fork({ now: true, later })]);
      b.set(isPast, true);
    };
    b.if(
      b.get(isPast),
      () => b.set(answer, later(question)),
      () => b.if(m.eq(question.slot, target), branch, explore),
    );
    return b.get(answer);
  };
  const shifted = replacing(path, (s, [index], own) =>
    s.kind === 'normal' ? own.ask('normal', [own.m.add(index, EXPLORING_DRAWS * forms.length)]) : undefined,
  );
  return simplify(b.finish(forking(b, shifted, visit), path.sites), { eager: true });
}
