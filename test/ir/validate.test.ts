import { readdirSync } from 'node:fs';
import fc from 'fast-check';
import { greeks } from 'pathwise';
import { beforeAll, describe, expect, it } from 'vitest';
import { printBody } from '../../runtime/backends/js/print.js';
import { InputError } from '../../runtime/support/errors.js';
import { definedBy, walk } from '../../runtime/ir/ir.js';
import { readyOf } from '../../runtime/formats/ready.js';
import { fromJson, toJson } from '../../runtime/support/serialise.js';
import { MOST_DEPTH, MOST_PARTS, validateProgram } from '../../runtime/ir/validate.js';
import { ENGINE } from '../../src/job/engine.js';
import { openThreads } from '../../src/engines/threads/engine.js';
import { adjointProgram, tangentProgram } from '../../transform/module/one-path.js';
import { casePath, loadCase } from '../support/models.js';

const CASES = ['finance', 'language'].flatMap((folder) =>
  readdirSync(casePath(folder))
    .filter((file) => /^[\w-]+\.ts$/.test(file))
    .map((file) => `${folder}/${file.slice(0, -3)}`),
);

/** The programs of all the kernels that a run uses. */
async function kernelsOf({ model, params }) {
  const programs = new Set();
  const spy = async (options, load) => {
    const engine = await openThreads(options, load);
    const run = (slot, job, guarded, chunks) => {
      programs.add(job.kernel(false).program).add(job.kernel(true).program);
      return engine.run(slot, job, guarded, chunks);
    };
    return { ...engine, run };
  };
  await greeks(model, params, { paths: 256, threads: 1, backend: 'js', [ENGINE]: spy });
  return [...programs];
}

describe('real programs', () => {
  it.each(CASES)('accepts the model, the derivatives and the kernels of %s', async (name) => {
    const loaded = await loadCase(name);
    const { ir } = readyOf(loaded.model);
    const kernels = await kernelsOf(loaded);
    expect(kernels.length).toBeGreaterThan(0);
    for (const program of [ir.program, tangentProgram(ir), adjointProgram(ir), ...kernels]) {
      expect(validateProgram(program)).toBe(program);
      expect(() => validateProgram(fromJson(toJson(program)))).not.toThrow();
    }
  });
});

describe('programs with one fault', () => {
  const buffers = { 'in%0': 'input', 'out%0': 'output' };
  const programOf = (body, rest = {}) => ({ buffers, body, result: 0, sites: [], ...rest });
  const op = (op, args, to = 'x%1') => ({ kind: 'op', to, op, args });
  const cell = (first) => ({ kind: 'cell', cell: 'c%1', args: [first] });
  const when = (then) => ({ kind: 'if', args: [true], then, else: [] });
  const loop = (rest) => ({ kind: 'loop', index: 'i%1', args: [0, 2], body: [], ...rest });
  const push = { kind: 'push', frame: 'f%1', args: [1, true] };
  const pop = (...values) => ({ kind: 'pop', frame: 'f%1', args: [], values });

  it.each([
    [[null], /statement 1: it is not a record/],
    [[{ kind: 'toString', args: [] }], /kind "toString" is unknown/],
    [[op('constructor', [1])], /'op' cannot be "constructor"/],
    [[op('add', [1])], /'add' takes \(number, number\), not \(number\)/],
    [[op('add', [1, true])], /not \(number, boolean\)/],
    [[op('select', [true, 1, false])], /'select' takes \(boolean, number, number\)/],
    [[op('neg', [null])], /'args' cannot be/],
    [[op('neg', [1], 'x')], /'to' cannot be "x"/],
    [[op('neg', [1], 'x%1;')], /'to' cannot be/],
    [[{ ...op('neg', [1]), extra: 1 }], /unknown field "extra"/],
    [[{ ...op('neg', [1]), at: 0 }], /'at' cannot be 0/],
    [[op('neg', [1]), op('neg', [2])], /statement 2: "x%1" is defined twice/],
    [[when([op('neg', [1])]), op('neg', [2])], /defined twice/],
    [[op('neg', [1], 'in%0')], /defined twice/],
    [[op('neg', ['x%1'])], /"x%1" is not a value in scope/],
    [[when([op('neg', [1])]), op('neg', ['x%1'], 'y%1')], /not a value in scope/],
    [[loop(), op('neg', ['i%1'])], /not a value in scope/],
    [[cell(0), op('neg', ['c%1'])], /not a value in scope/],
    [[op('neg', [1]), { kind: 'set', cell: 'x%1', args: [1] }], /not a cell in scope/],
    [[cell(0), { kind: 'set', cell: 'c%1', args: [true] }], /cannot hold \(boolean\)/],
    [[cell(0), loop({ while: 'c%1' })], /'while' needs a boolean cell/],
    [[{ ...when([]), args: [1] }], /'if' cannot take \(number\)/],
    [[{ kind: 'store', buffer: 'in%0', args: [0, 1] }], /needs a buffer that is output or local/],
    [[{ kind: 'reserve', buffer: 'out%0', args: [1] }], /needs a buffer that is local/],
    [[{ kind: 'load', to: 'x%1', buffer: 'other%0', args: [0] }], /"other%0" is not one/],
    [[{ kind: 'place', to: 'x%1', of: 'tape', args: [] }], /'of' cannot be "tape"/],
    [[push], /no pop matches/],
    [[pop('a%1', 'b%1'), push], /no push matches/],
    [[push, pop('a%1')], /no push matches/],
    [[push, pop('a%1', 'b%1'), pop('c%1', 'd%1')], /no push matches/],
    [[push, pop('a%1', 'b%1'), op('neg', ['b%1'])], /not \(boolean\)/],
  ])('refuses %j', (body, message) => expect(() => validateProgram(programOf(body))).toThrow(message));

  it('refuses a bad result, buffer or site, and a kind that the caller rules out', () => {
    expect(() => validateProgram(programOf([], { result: true }))).toThrow(/result is not a number/);
    expect(() => validateProgram(programOf([], { buffers: { 'a%0': 'shared' } }))).toThrow(/'buffers' cannot be/);
    expect(() => validateProgram(programOf([], { sites: [{ file: 'a.ts' }] }))).toThrow(/invalid site/);
    const drawing = programOf([{ kind: 'draw', to: 'z%1', args: [] }]);
    expect(validateProgram(drawing)).toBe(drawing);
    expect(() => validateProgram(drawing, ['draw'])).toThrow(/'draw' is not allowed/);
  });

  it('bounds depth and size', () => {
    const nest = (depth) => (depth ? [when(nest(depth - 1))] : []);
    expect(() => validateProgram(programOf(nest(MOST_DEPTH)))).not.toThrow();
    expect(() => validateProgram(programOf(nest(MOST_DEPTH + 1)))).toThrow(/nested more than/);
    const wide = { kind: 'check', message: '', args: Array(MOST_PARTS / 64).fill(true) };
    expect(() => validateProgram(programOf(Array(64).fill(wide)))).toThrow(/more than \d+ statements/);
  });
});

describe('mutated kernels', () => {
  let texts;
  beforeAll(async () => {
    const cases = await Promise.all(['finance/barrier-discrete', 'language/aliased-arrays'].map(loadCase));
    texts = (await Promise.all(cases.map(kernelsOf))).flat().map(toJson);
  });

  /** Checks a property of a kernel, one of its statements, a way to pick from a list, and a piece of junk. */
  function forMutants(check) {
    const junk = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom('a b%1', '__proto__', 'constructor'));
    const property = fc.property(fc.nat(), fc.nat(), fc.nat(), junk, (which, where, choice, value) => {
      const program = fromJson(texts[which % texts.length]);
      const statements = [];
      walk(program.body, (s) => statements.push(s));
      const pick = (list) => list[choice % list.length];
      check(program, statements[where % statements.length], { pick, value, statements });
    });
    fc.assert(property, { seed: 1, numRuns: 100 });
  }

  it('refuses any that has lost a field', () =>
    forMutants((program, s, { pick }) => {
      delete s[pick(Object.keys(s).filter((field) => !['at', 'while', 'reverse'].includes(field)))];
      expect(() => validateProgram(program)).toThrow(InputError);
    }));

  it('refuses any that uses a name before it is defined', () =>
    forMutants((program, s, { pick, statements }) => {
      const later = statements.slice(statements.indexOf(s)).flatMap(definedBy);
      fc.pre(s.args.length > 0 && later.length > 0);
      s.args[0] = pick(later);
      expect(() => validateProgram(program)).toThrow(/not a value in scope/);
    }));

  it('refuses junk in any field, or else the program still prints as JavaScript', () =>
    forMutants((program, s, { pick, value }) => {
      s[pick(Object.keys(s))] = value;
      try {
        validateProgram(program);
      } catch (error) {
        return void expect(error).toBeInstanceOf(InputError);
      }
      const source = printBody(program, false);
      expect(source).not.toMatch(/\bundefined\b/);
      expect(() => new Function(source)).not.toThrow();
    }));
});
