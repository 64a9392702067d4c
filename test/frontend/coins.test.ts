import { expect, it } from 'vitest';
import { Coins } from '../../runtime/model/host/coins.js';

it('leaves a loop at each of its passes, once the walks are systematic', () => {
  const [coins, hasDefaulted, exits] = [new Coins(), {}, new Set()];
  const PASSES = 100;
  const walk = (times) => {
    for (let i = 0; i < times; i++) {
      let pass = 0;
      while (pass < PASSES && !coins.toss(hasDefaulted)) pass++;
      exits.add(pass);
      coins.endWalk(false);
    }
  };
  walk(64);
  expect(exits.size).toBeLessThan(PASSES / 2);
  coins.isSystematic = true;
  walk(PASSES);
  expect(exits.size).toBe(PASSES + 1);
});
