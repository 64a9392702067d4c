import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { blackScholes, europeanParams } from 'pathwise/models';
import { expect, it } from 'vitest';
import { pathwise } from '../support/command.js';
import { scratchFolder } from '../support/models.js';

const formula = (changes = {}) => blackScholes({ ...europeanParams, ...changes });
const cwd = scratchFolder({ 'today.csv': 'spot,104\nvol,21%', 'put.json': '{ "kind": "put" }' });
const run = (line) => pathwise(line.split(' '), { cwd });

function expectNear({ value, stderr }, truth, cap) {
  expect(stderr).toBeLessThan(cap);
  expect(Math.abs(value - truth)).toBeLessThanOrEqual(4 * stderr + 1e-12);
}

it('reprices a ladder on common draws', async () => {
  const { stdout } = await run('price european --ladder spot=99:101:1 --ladder vol=30%:10%:5% --json');
  const { price, ladders } = JSON.parse(stdout);
  expect(ladders.map(({ rungs }) => rungs.map(({ at }) => at))).toEqual([
    [99, 100, 101],
    [0.3, 0.25, 0.2, 0.15, 0.1],
  ]);
  expect(ladders[0].rungs[1].price.value).toBeCloseTo(price.value, 12);
  // On fresh draws, the error of a change would be 0.066.
  for (const { at, change } of ladders[0].rungs) expectNear(change, formula({ spot: at }) - formula(), 0.003);
  for (const { at, price } of ladders[1].rungs) expectNear(price, formula({ vol: at }), 0.08);
});

it('explains a change in price, and leaves the second order', async () => {
  const { stdout } = await run('greeks european --explain today.csv --ladder spot=90:110:10 --json --report out.html');
  const { moves, change, unexplained, others } = JSON.parse(stdout).explanation;
  // Black-Scholes delta and vega, at d1 = 0.35.
  const effects = [4 * 0.636831, 0.01 * 37.524];
  expect([moves.map(({ input }) => input), others]).toEqual([['spot', 'vol'], []]);
  moves.forEach(({ effect }, i) => expectNear(effect, effects[i], 0.01));
  const truth = formula({ spot: 104, vol: 0.21 }) - formula();
  expectNear(change, truth, 0.012);
  expectNear(unexplained, truth - effects[0] - effects[1], 0.025);
  expect(readFileSync(join(cwd, 'out.html'), 'utf8')).toMatch(
    /Change in price, explained[^]*The change in price against spot/,
  );
});

it('names what changed and has no Greek', async () => {
  const { stdout } = await run('greeks black-scholes --explain put.json');
  expect(stdout).toContain('Changed, but with no Greek, and so unexplained: kind');
  // Put-call parity.
  expect(stdout).toMatch(/unexplained +-4.87705755 +± 0/);
});

it.each([
  ['spot=80:120', /write it as name=from:to:step/],
  ['spot=80:120:0', /from 2 to 201 prices/],
  ['spto=80:120:5', /did you mean 'spot'/],
  ['kind=1:2:1', /is not one number/],
])('refuses --ladder %s', async (flag, message) =>
  expect(await run(`price european --ladder ${flag}`)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  }),
);
