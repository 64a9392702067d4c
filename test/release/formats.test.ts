// What users have stored with a release must work in every later one.
import { readFileSync } from 'node:fs';
import { adjoint, greeks, normCdf, normPdf, replay, tangent, verify } from 'pathwise';
import { expect, it } from 'vitest';
import { findReady, readyOf } from '../../runtime/formats/ready.js';
import { validateProgram } from '../../runtime/ir/validate.js';
import { book, params, put } from '../fixtures/formats/one.ad.js';
import * as two from '../fixtures/formats/two.ad.js';
import { expectNear } from '../support/expect.js';

it('runs a module of format 1', async () => {
  expect(readFileSync(new URL('../fixtures/formats/one.ad.ts', import.meta.url), 'utf8')).toContain('in format 1.');
  expect(await verify(book, params, { paths: 20_000 })).toMatchObject({ ok: true, failures: [] });

  const rng = () => replay([0.3, -1, 0.8, 0.1, 0.5]);
  const at = (spot) => book({ ...params, market: { ...params.market, spot } }, rng());
  const delta = (at(100.001) - at(99.999)) / 0.002;
  expect(adjoint(book, params, rng()).gradient.market.spot).toBeCloseTo(delta, 8);
  expect(tangent(book, params, { market: { spot: 1 } }, rng()).derivative).toBeCloseTo(delta, 8);
  expectNear((await greeks(put, { spot: 100 })).greeks.spot, -Math.exp(0.02) * normCdf(-0.2));
});

it('migrates format 1 once, and leaves the stored IR as it was', () => {
  expect(() => validateProgram(readyOf(book).ir.program)).not.toThrow();
  expect(readyOf(book).ir).toBe(readyOf(book).ir);
  expect(() => validateProgram(findReady(book).ir.program)).toThrow(/'op' cannot be .link./);
});

it('runs a module of format 2', async () => {
  expect(readFileSync(new URL('../fixtures/formats/two.ad.ts', import.meta.url), 'utf8')).toContain('in format 2.');
  const { spot, vol, bond } = two.params;
  const d = -Math.log(bond) / vol - vol / 2;
  const result = await greeks(two.digital, two.params, { paths: 20_000, audit: false });
  expectNear(result.price, bond * normCdf(d));
  expectNear(result.greeks.spot, (bond * normPdf(d)) / (spot * vol));
  expectNear(result.greeks.vol, (-bond * normPdf(d) * (d + vol)) / vol);
  expectNear(result.greeks.bond, normCdf(d) - normPdf(d) / vol);
  expect(result.greeks.spot.stderr).toBeLessThan(0.05 * result.greeks.spot.value);

  const rng = () => replay([0.3, -0.1, 0.8]);
  expect(adjoint(two.digital, two.params, rng())).toMatchObject({ value: bond, gradient: { bond: 1 } });
  expect(tangent(two.digital, two.params, { bond: 1 }, rng()).derivative).toBe(1);
  expectNear((await greeks(two.put, { spot: 100 }, { paths: 20_000 })).greeks.spot, -Math.exp(0.02) * normCdf(-0.2));
});

it('runs a model with many outputs in format 2', async () => {
  const result = await greeks(two.moments, { mean: 2 }, { paths: 20_000, audit: false });
  expectNear(result.price.higher[0], 5);
  expectNear(result.greeks.higher[1].mean, 15);
  expect(result.greeks.higher[1].mean.stderr).toBeLessThan(0.2);
});

it('refuses a module of a later format by name', async () => {
  const later = Object.defineProperty(() => 0, Symbol.for('pathwise.model'), { value: { format: 99 } });
  await expect(greeks(later, {})).rejects.toThrow(/format 99.*upgrade pathwise/);
});
