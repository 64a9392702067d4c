import { greeks, price } from 'pathwise';
import { expect, it } from 'vitest';
import { defaultGpu, describeGpu, expectSameAsWasm, modelWith, on } from './support.js';

const gpu = on(defaultGpu);

describeGpu('decisions that every path shares', () => {
  it('counts steps of a real clock as double precision does', async () => {
    // Ten steps of 0.1 make less than 1 in double, and more in single.
    const model = await modelWith(`
      let x = 0;
      for (let t = 0; t < 1; t += p.a) x += 1 + t * rng.normal();
      return x;`);
    const { got } = await expectSameAsWasm(model, { a: 0.1 });
    expect(Math.round(got.price.value)).toBe(11);
  });

  it('takes dates, roundings, remainders and loop bounds from the host', async () => {
    const model = await modelWith(`
      let x = rng.normal();
      for (let i = 0; i < 30; i++) {
        const t = i * p.a;
        if (Math.abs(t - 0.7) < 1e-9) x += 100 * p.a;
        x += Math.floor(t / 0.3) + ((t / 0.7) | 0) + (t % 0.3) + Math.sign(t - 0.9);
        for (let j = 0; j < t * 10; j++) x += 0.1 * Math.max(x - 500, t);
        x += 0.01 * rng.normal();
      }
      return x;`);
    await expectSameAsWasm(model, { a: 0.1 }, { jumps: 'ignore' });
  });

  it('learns the decisions that only rare paths come to', async () => {
    const model = await modelWith(`
      let [t, x] = [0, 0];
      while (rng.normal() < 0.5) {
        t += p.a;
        if (t >= 1) x += 1000 * t;
      }
      return x;`);
    await expectSameAsWasm(model, { a: 0.1 }, { paths: 5000, jumps: 'ignore' });
  });
});

describeGpu('ties that depend on the branches taken', () => {
  it('stops a clock that a barrier can stop too', async () => {
    const model = await modelWith(`
      let [t, x] = [0, 0];
      while (t < 1 && x < 4) {
        x += rng.normal();
        t += p.a;
      }
      return t + Math.floor(t * 10);`);
    await expectSameAsWasm(model, { a: 0.1 }, { jumps: 'ignore' });
  });

  it('adds up literal amounts that the draws choose', async () => {
    const model = await modelWith(`
      let sum = 0;
      for (let i = 0; i < 6; i++) sum += rng.normal() > 0 ? 0.1 : 0.2;
      return p.a * (Number(sum > 0.9) + 2 * Number(sum >= 0.8));`);
    await expectSameAsWasm(model, { a: 1 }, { jumps: 'ignore' });
  });

  it('reaches a target of coupons, kept in an array, when double precision does', async () => {
    const model = await modelWith(`
      const paid = [0, 0];
      for (let i = 0; i < 24; i++) {
        for (let leg = 0; leg < 2; leg++) if (rng.normal() > 0) paid[leg] += p.a * (leg + 1);
        if (paid[0] >= 1 || paid[1] > 2) return i * p.a;
      }
      return 5;`);
    await expectSameAsWasm(model, { a: 0.1 }, { jumps: 'ignore' });
  });
});

describeGpu('what single precision lacks', () => {
  it('keeps 32-bit integers whole, in arrays too', async () => {
    const model = await modelWith(`
      const words = [0, 0, 0];
      for (let i = 0; i < 3; i++) words[i] = Math.imul(0x9e3779b1, i + (rng.normal() > 0 ? 3 : 8)) ^ (1 << (29 + i));
      let low = 0;
      for (let i = 0; i < 3; i++) low += (words[i] & 7) + (words[i] >> 29) + (words[i] >>> 30) + Math.clz32(words[i]);
      return p.a * low;`);
    await expectSameAsWasm(model, { a: 1 });
  });

  it.each([
    ['a remainder', 'return p.a * ((Math.floor(rng.uniform() * 1e4) * 1103515245 + 12345) % 7);'],
    ['a bit', 'return p.a * (Math.floor(rng.uniform() * 1e12) & 1);'],
    ['an angle', 'return Math.sin(1e9 * p.a * rng.normal());'],
    ['a factor', 'return rng.normal() * 1e-60 * p.a * 1e30 * 1e30;'],
  ])('refuses %s that has lost its digits, and names the line', async (_, body) => {
    const run = price(await modelWith(body), { a: 1 }, { paths: 100, ...gpu });
    await expect(run).rejects.toThrow(/model\.ts:4: .*single precision.*backend 'wasm'/);
  });

  it('takes infinite and huge sentinels, and tiny thresholds', async () => {
    const model = await modelWith(
      `
      let [low, high] = [Infinity, -1e300];
      for (let i = 0; i < 3; i++) {
        const x = p.a * rng.normal();
        [low, high] = [Math.min(low, x), Math.max(high, x)];
      }
      return high - low + (Math.max(low, 0) < 1e-300 ? 1 : 0) + (high < p.cap ? 1 : 0);`,
      '{ a: number; cap: number }',
    );
    await expectSameAsWasm(model, { a: 2, cap: 1e100 }, { jumps: 'ignore' });
  });

  it.each([
    ['Math.log(p.a + rng.normal())', /path \d+: the payoff is NaN, because log/],
    ['Math.max(Math.sqrt(p.a + rng.normal()), 0)', /path \d+: the payoff is NaN, because sqrt/],
    ['Math.exp((p.a + rng.normal()) ** 0.3)', /path \d+: the payoff is NaN/],
    ['[1, 2, 3][Math.floor(p.a * Math.abs(rng.normal()) / 3)]', /path \d+: index 3 is out of bounds/],
  ])('fails on %s at the path where wasm does', async (expression, message) => {
    const model = await modelWith(`return ${expression};`);
    const failure = (options) => greeks(model, { a: 3 }, { paths: 40_000, ...options }).catch((error) => error.message);
    expect(await failure(gpu)).toMatch(message);
    expect(await failure(gpu)).toBe(await failure({ threads: 1 }));
  });

  it('fails where only single precision overflows', async () => {
    const model = await modelWith('return Math.log(Math.exp(p.a + rng.normal()));');
    await expect(price(model, { a: 100 }, { paths: 100, ...gpu })).rejects.toThrow(/rounding or range.*backend 'js'/);
  });

  it('lets no unused NaN into the gradient', async () => {
    const model = await modelWith('const x = p.a + rng.normal(); const y = Math.log(x) * x; return x > 0 ? y * y : 0;');
    await expectSameAsWasm(model, { a: 1 }, { jumps: 'ignore' });
  });

  it('loses nothing in the sum of many paths', async () => {
    const model = await modelWith('return p.a + 1e-30 * rng.normal();');
    const { price: mean } = await price(model, { a: 0.1 }, { paths: 2 ** 22 + 77, ...gpu });
    expect(Math.abs(mean.value - Math.fround(0.1))).toBeLessThan(1e-11);
  });
});
