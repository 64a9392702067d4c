// Splits a program into the setup, which is the same on every path and so runs once, and the path itself.
import {
  blocksOf,
  contains,
  definedBy,
  labelOf,
  mapBlocks,
  stateIn,
  stateRead,
  stateWritten,
  walk,
} from '../../runtime/ir/ir.js';
import type { Atom, Block, BufferRole, Name, Program, Statement } from '../../runtime/ir/ir.js';
import { Kinds } from '../../runtime/ir/kinds.js';
import { Builder } from '../core/builder.js';
import { removeDeadCode } from '../core/dead-code.js';
import { Rewriter } from '../core/rewriter.js';

export interface Split {
  /** Its output buffers, which it sizes itself, are inputs of the path. */
  setup: Program;
  path: Program;
}

/** The statements that belong to the path. An `if` on a value of the setup is in both, with part of its contents. */
function findPath(program: Program): Set<Statement> {
  const statements = new Set<Statement>();
  const names = new Set<Atom>(Object.keys(program.buffers).filter((buffer) => program.buffers[buffer] === 'output'));
  const belongs = (s: Statement): boolean =>
    ['draw', 'normal', 'exercise'].includes(s.kind) ||
    [...s.args, stateRead(s), stateWritten(s)].some((name) => name !== undefined && names.has(name));
  const visit = (block: Block, readByPath: Set<Name>): void => {
    for (const s of block) {
      if (s.kind === 'if' && !names.has(s.args[0])) {
        blocksOf(s).forEach((branch) => visit(branch, readByPath));
        continue;
      }
      const written = [...stateIn([s], stateWritten)];
      if (!contains([s], belongs) && !written.some((state) => readByPath.has(state))) continue;
      statements.add(s);
      for (const name of [...definedBy(s), ...written]) names.add(name);
      for (const state of stateIn([s], stateRead)) (state in program.buffers ? readByPath : names).add(state);
    }
  };
  for (let known = -1; known !== names.size + statements.size;) {
    known = names.size + statements.size;
    visit(program.body, new Set());
  }
  return statements;
}

export function split(program: Program): Split {
  const inPath = findPath(program);
  const kinds = new Kinds(program);
  const part = (block: Block, wanted: boolean): Block =>
    block.flatMap((s) => {
      if (s.kind === 'if' && !inPath.has(s)) return [mapBlocks(s, (branch) => part(branch, wanted))];
      return inPath.has(s) === wanted ? [s] : [];
    });
  const [setupBody, pathBody] = [part(program.body, false), part(program.body, true)];

  const usedByPath = new Set<Atom | undefined>([program.result]);
  const path = removeDeadCode({ ...program, body: pathBody });
  walk(path.body, (s) => [...s.args, stateRead(s)].forEach((name) => usedByPath.add(name)));
  const shared = [...stateIn(setupBody, stateWritten)].filter(
    (state) => state in program.buffers && usedByPath.has(state),
  );
  const roles = (role: BufferRole): Record<Name, BufferRole> =>
    Object.fromEntries(shared.map((buffer) => [buffer, role]));

  const setup = new Builder({ ...program.buffers, ...roles('output') });
  const reader = new Rewriter(new Builder({ ...program.buffers, ...roles('input') }));
  class Writer extends Rewriter {
    protected override statement(s: Statement, args: Atom[]): void {
      super.statement(s, args);
      if (!('to' in s) || !usedByPath.has(s.to)) return;
      const buffer = setup.buffer(labelOf(s.to) || 'shared', 'output');
      const isBoolean = kinds.of(s.to) === 'bool';
      setup.root.unshift({ kind: 'reserve', buffer, args: [1] });
      setup.store(buffer, 0, isBoolean ? setup.m.select(this.atom(s.to), 1, 0) : this.atom(s.to));
      reader.b.buffers[buffer] = 'input';
      const value = reader.b.load(buffer, 0, labelOf(s.to));
      reader.names.set(s.to, isBoolean ? reader.b.m.ne(value, 0) : value);
    }
  }
  new Writer(setup).block(setupBody);
  for (const [buffer, role] of Object.entries(program.buffers)) if (role === 'output') delete setup.buffers[buffer];
  return { setup: removeDeadCode(setup.finish(0, program.sites)), path: removeDeadCode(reader.run(path)) };
}
