// Random trades made of what makes payoffs jump: latches, counts, exits, resets, defaults and roundings.
export const PARAMS = { start: 0.11, vol: 0.9, low: -0.45, high: 0.65, chance: 0.15 };

/** `next` gives uniform numbers. The function's body is both JavaScript and TypeScript. */
export function writeTrade(next) {
  const pick = (...options) => {
    const chosen = options[Math.floor(next() * options.length)];
    return typeof chosen === 'function' ? chosen() : chosen;
  };
  const dates = pick(1, 3, 6, 24);
  const number = () => pick('x', 'y', 'Math.min(x, y)', '(x + y) / 2', 'x * x - 0.5', 'best', 'Math.exp(y) - 1');
  const level = () => pick('p.low', 'p.high');
  const comparison = () =>
    pick(
      () => `${number()} > p.high`,
      () => `${number()} <= p.low`,
      () => `${number()} < ${level()}`,
    );
  const test = () =>
    pick(
      comparison,
      comparison,
      () => `(${comparison()} ${pick('&&', '||')} ${pick(comparison, 'hit', '!hit')})`,
      () => `count >= ${Math.ceil(dates / 3)}`,
      'cash > p.high',
    );
  const amount = () =>
    pick(
      '1',
      '0.4',
      () => `Math.max(${number()}, 0)`,
      () => `1 + ${number()} / 4`,
    );
  const statement = () =>
    pick(
      () => `if (${test()}) hit = true;`,
      () => `count += ${comparison()} ? 1 : 0;`,
      () => `if (${test()}) return cash + ${amount()};`,
      () => `if (${test()}) ${pick('break', 'continue')};`,
      () => `if (${test()}) cash += (${amount()}) / ${pick(1, 2)};`,
      () => `if (${comparison()}) ${pick('x', 'y')} = ${pick(level, '0')};`,
      () =>
        `if (rng.uniform() < p.chance / ${Math.sqrt(dates)}) ${pick('x -= Math.abs(rng.normal())', 'hit = true', 'count++')};`,
      () => `cash += Math.${pick('floor', 'round', 'ceil')}(${pick(1, 3)} * ${pick('x', 'y')} + 0.5 / 7) / 2;`,
    );
  return `{
  let x = p.start, y = 0, best = -1, cash = 0, count = 0, hit = false;
  for (let date = 0; date < ${dates}; date++) {
    const z = rng.normal();
    x += p.vol * ${1 / Math.sqrt(dates)} * z;
    y += ${1 / Math.sqrt(dates)} * (0.6 * z + 0.8 * rng.normal());
    best = Math.max(best, x);
    ${Array.from({ length: pick(1, 2, 3, 4) }, statement).join('\n    ')}
  }
  return cash + (${pick(test, 'hit')} ? ${amount()} : 0) + (${comparison()} ? 0 : count / ${dates});
}`;
}
