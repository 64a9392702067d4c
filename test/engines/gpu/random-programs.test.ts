import { expect, it } from 'vitest';
import { checkRandomPrograms } from '../../support/random-programs.js';
import { defaultGpu, describeGpu, on } from './support.js';

const count = Number(process.env.GPU_PROGRAMS ?? 8);

describeGpu('random programs on the GPU', () => {
  it(
    'agrees with each, or refuses one that takes the digits of a number beyond 2^24',
    { timeout: count * 60_000 },
    async () => {
      const runs = [{ options: on(defaultGpu), tolerance: 1e-3 }];
      const outcome = await checkRandomPrograms(runs, { count, single: true }).catch((error) => error);
      if (!(outcome instanceof Error)) return expect(outcome.programs).toBeGreaterThan(count / 2);
      const failures = outcome.message.match(/^seed \d+, .*/gm) ?? [outcome.message];
      for (const failure of failures)
        expect(failure, outcome.message).toMatch(/single precision, which has lost the digits/);
      expect(failures.length).toBeLessThanOrEqual(count / 8);
    },
  );
});
