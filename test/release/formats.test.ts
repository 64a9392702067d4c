// What users have stored with a release must work in every later one.
import { readFileSync } from 'node:fs';
import { adjoint, greeks, normCdf, replay, tangent, verify } from 'pathwise';
import { expect, it } from 'vitest';
import { findReady, readyOf } from '../../runtime/formats/ready.js';
import { validateProgram } from '../../runtime/ir/validate.js';
import { book, params, put } from '../fixtures/formats/one.ad.js';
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

it('refuses a module of a later format by name', async () => {
  const later = Object.defineProperty(() => 0, Symbol.for('pathwise.model'), { value: { format: 99 } });
  await expect(greeks(later, {})).rejects.toThrow(/format 99.*upgrade pathwise/);
});
