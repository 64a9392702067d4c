import { parseHTML } from 'linkedom';
import { expect, test } from 'vitest';
import { renderReport } from '../../../src/io/report/report.js';
import { estimate, multilevelParts, resultOf, times } from './results.js';

const progress = times(20, (i) => ({
  paths: 5e4 * (i + 1),
  total: 1e6,
  price: estimate(10.4, 0.07 / Math.sqrt(i + 1)),
}));
const render = async (result, convergence = progress) => parseHTML(await renderReport(result, convergence)).document;
const all = (node, selector) => [...node.querySelectorAll(selector)];
const chart = (page, name) => all(page, '.chart').find((node) => node.getAttribute('aria-label') === name);

function fullResult(name, make) {
  const shaped = (leaf) => ({
    [name]: leaf(0),
    vol: leaf(1),
    [`${name}s`]: times(30, leaf),
    grid: times(3, () => times(4, leaf)),
  });
  const greeks = shaped(make);
  const result = resultOf(
    shaped(() => 2),
    {
      price: make(0),
      greeks,
      second: shaped(() => greeks),
      jumps: [{ file: name, line: 21, text: `if (${name} < 1) return 0;`, paths: 40, greeks }],
      warnings: [{ code: name, message: name, file: name }],
      ...multilevelParts,
    },
  );
  Object.assign(result.provenance, { model: { name, file: name }, options: { wrt: [name] } });
  return result;
}

test('has a chart for every part of a result, and each jump beside its line', async () => {
  const page = await render(fullResult('spot', (i) => estimate(i + 1, 0.5)));
  const charts = [
    'Bucket chart of spots[]',
    'Heat map of grid[][]',
    'Heat map of Hessian',
    'Heat map of spots[] × spots[]',
    'The price against the number of paths',
    'Variance by level',
  ];
  expect(all(page, '.chart').map((node) => node.getAttribute('aria-label'))).toEqual(expect.arrayContaining(charts));
  expect(all(chart(page, 'Heat map of grid[][]'), 'rect')).toHaveLength(12);
  expect(page.querySelector('.prices').textContent).toContain(
    '1.00 ± 0.50One standard error; 95% interval 0.02 to 1.98',
  );
  expect(page.querySelector('.jump .source').textContent).toBe('21if (spot < 1) return 0;');
});

test('bars and error bars are to scale', async () => {
  const page = await render(resultOf({ v: [1, 1] }, { greeks: { v: [estimate(2, 1), estimate(-4, 0)] } }));
  const bucket = chart(page, 'Bucket chart of v[]');
  const [up, down] = all(bucket, 'rect').map((bar) => ({
    y: +bar.getAttribute('y'),
    height: +bar.getAttribute('height'),
  }));
  expect(down.height / up.height).toBeCloseTo(2, 2);
  expect(down.y).toBeCloseTo(up.y + up.height, 1);
  const whisker = all(bucket, '[aria-label=rule]').at(-1).querySelector('line');
  expect(Math.abs(whisker.getAttribute('y1') - whisker.getAttribute('y2')) / up.height).toBeCloseTo(1.96, 2);
});

test("users' text stays text, and the page loads nothing", async () => {
  const name = `"'></title></svg><script src=x></script><img onerror=y>&lt;`;
  const page = await render(fullResult(name, (i) => estimate(i + 1, 0.5)));
  expect(all(page, 'script, img, link, iframe, [src], [href], [onerror]')).toEqual([]);
  expect(page.querySelector('h1').textContent).toBe(name);
  expect(chart(page, `Bucket chart of ${name}s[]`).querySelector('title').textContent).toContain(`${name}s[0]`);
});

test.each([
  [0, 0],
  [1, 0],
  [0, 1],
  [1, NaN],
  [1e-200, 1e-202],
  [-1e200, 1e198],
])('draws %d ± %d', async (value, stderr) => {
  const result = fullResult('spot', () => estimate(value, stderr));
  const html = await renderReport(
    result,
    progress.map((point) => ({ ...point, price: result.price })),
  );
  expect(html).toContain('<svg');
  expect(html).not.toMatch(/NaN|Infinity|undefined|⚠/);
});

test('a huge surface keeps its largest entry in a page of modest size', async () => {
  const grid = times(300, (i) => times(300, (j) => estimate(i === 100 && j === 200 ? -77 : 1, 0.1)));
  const page = await render(resultOf({}, { greeks: { grid } }), []);
  expect(all(page, 'rect')).toHaveLength(10_000);
  expect(page.querySelector('.ticks').textContent).toMatch(/^-77/);
});

test('shows bounds', async () => {
  const page = await render(
    resultOf({}, { price: undefined, lower: estimate(4.47, 0.01), upper: estimate(4.49, 0.02) }),
  );
  expect(all(page, '.prices b').map((node) => node.textContent)).toEqual(['4.470', '4.490']);
});
