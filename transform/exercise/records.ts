// A path that writes down, for each of its dates, what the model would return if the holder exercised there.
import type { Atom, Name, Program } from '../../runtime/ir/ir.js';
import { Builder } from '../core/builder.js';
import { simplify } from '../core/simplify.js';
import { forking, type Visit } from './fork.js';

/** One record for each call on the path. Those with slot 0 are empty. */
export const RECORDS: Name = 'records%exercise';
/** The slot is negative where exercising again, later on, changes the result. `walk` sums the draws so far. */
export const RECORD = { slot: 0, payoff: 1, walk: 2, variables: 3 };
/** The sum of all the path's draws. */
export const WALK: Name = 'walk%exercise';

export function recording(path: Program, recordLength: number): Program {
  const b = new Builder({ [RECORDS]: 'output', [WALK]: 'output' });
  const { m } = b;
  const [next, walk] = [b.cell(0), b.cell(0)];
  const record: Visit = ({ slot, variables }, fork) => {
    b.if(m.ne(variables[0], -Infinity), () => {
      for (const variable of variables)
        b.check(m.lt(m.abs(variable), Infinity), 'holder.exercises is given {0}; it needs finite numbers', [variable]);
      let asksAgain = false;
      const payoff = fork({ now: true, later: () => ((asksAgain = true), false) });
      const repeats: Atom = asksAgain && m.ne(payoff, fork({ now: true, later: () => true }));
      b.check(m.lt(m.abs(payoff), Infinity), 'the payoff is {0} if the holder exercises here', [payoff]);
      const start = b.get(next);
      [m.select(repeats, m.neg(slot), slot), payoff, b.get(walk), ...variables].forEach((field, i) =>
        b.store(RECORDS, m.add(start, i), field),
      );
    });
    // Outside the branch, so that lanes keep in step.
    b.addTo(next, recordLength);
  };
  const never = forking(b, path, record, (z) => b.addTo(walk, z));
  b.store(WALK, 0, b.get(walk));
  return simplify(b.finish(never, path.sites), { eager: true });
}
