// Which values can differ between the paths that run side by side.
import {
  blocksOf,
  contains,
  isName,
  stateIn,
  stateRead,
  stateWritten,
  type Atom,
  type Block,
  type Name,
  type Program,
} from '../../runtime/ir/ir.js';
import type { Statement, StatementOf } from '../../runtime/ir/ir.js';

/** A branch or a loop's body. Positions count statements in source order. */
interface Scope {
  owner: StatementOf<'if' | 'loop'>;
  start: number;
  end: number;
  parent?: Scope;
  /** The nearest loop that can bring back a path which skipped, or left, this scope. */
  repeatedBy?: Scope;
  /** The cells that the other branch reads, where that one may run second: see `masks.ts`. */
  readBeside: Set<Name>;
}

export class Varying {
  private readonly names = new Set<Name>();
  private readonly statements: [Statement, Scope | undefined][] = [];
  private readonly scopes = new Map<Statement, Scope | undefined>();
  private readonly declaredAt = new Map<Name, number>();
  private readonly lastRead = new Map<Name, number>();

  constructor(program: Program, sources: Iterable<Name> = []) {
    for (const name of sources) this.names.add(name);
    this.visit(program.body, undefined);
    const frames = new Map<Name, Atom[]>();
    for (let known = -1, open = this.statements; known !== this.names.size;) {
      known = this.names.size;
      // A statement whose own name varies has nothing more to add.
      open = open.filter(([s, scope]) => {
        this.spread(s, scope, frames);
        return !this.has('to' in s ? s.to : stateWritten(s));
      });
    }
  }

  has(atom: Atom | undefined): boolean {
    return atom !== undefined && isName(atom) && this.names.has(atom);
  }

  diverges(s: StatementOf<'if' | 'loop'>): boolean {
    return s.args.some((arg) => this.has(arg)) || this.has(stateRead(s));
  }

  /** Whether a path that does not run this `set` could read the cell afterwards. */
  needsMask(s: StatementOf<'set'>): boolean {
    const declaredAt = this.declaredAt.get(s.cell)!;
    for (let scope = this.scopes.get(s); scope && scope.start > declaredAt; scope = scope.parent) {
      const readAgain =
        (this.lastRead.get(s.cell) ?? 0) >= scope.end ||
        (scope.repeatedBy?.start ?? 0) > declaredAt ||
        scope.readBeside.has(s.cell);
      // A path with fewer passes joins a reverse loop late.
      const joinsLater = scope.owner.kind === 'loop' && scope.owner.reverse;
      if ((readAgain || joinsLater) && this.diverges(scope.owner)) return true;
    }
    return false;
  }

  private visit(block: Block, scope: Scope | undefined): void {
    for (const s of block) {
      const position = this.statements.push([s, scope]) - 1;
      if (s.kind === 'set') this.scopes.set(s, scope);
      if (s.kind === 'cell') this.declaredAt.set(s.cell, position);
      if (s.kind === 'get') this.lastRead.set(s.cell, position);
      if (s.kind !== 'if' && s.kind !== 'loop') continue;
      let loop = scope;
      while (loop && loop.owner.kind !== 'loop') loop = loop.parent;
      const enter = (inner: Block, other: Block): void => {
        const stop = loop && stateRead(loop.owner);
        const othersLeave = other.some((t) => t.kind === 'set' && t.cell === stop && t.args[0] === false);
        const repeatedBy = othersLeave ? loop!.repeatedBy : loop;
        const mayRunSecond = other.length > 0 && contains(inner, ({ kind }) => kind === 'pop');
        const readBeside = stateIn(mayRunSecond ? other : [], stateRead);
        const child: Scope = { owner: s, start: this.statements.length, end: 0, parent: scope, repeatedBy, readBeside };
        this.visit(inner, child);
        child.end = this.statements.length;
      };
      const blocks = blocksOf(s);
      blocks.forEach((inner, i) => enter(inner, blocks[1 - i] ?? []));
      if (s.kind === 'loop' && s.while) this.lastRead.set(s.while, this.statements.length);
    }
  }

  private spread(s: Statement, scope: Scope | undefined, frames: Map<Name, Atom[]>): void {
    const { names } = this;
    const fromArgs = s.args.some((arg) => this.has(arg));
    switch (s.kind) {
      case 'draw':
      case 'normal':
      case 'exercise':
        return void names.add(s.to);
      case 'place':
        return void (s.of === 'batch' && names.add(s.to));
      case 'op':
        return void (fromArgs && s.op !== 'any' && s.op !== 'highest' && names.add(s.to));
      case 'get':
      case 'load':
        return void ((fromArgs || this.has(stateRead(s))) && names.add(s.to));
      case 'cell':
      case 'set':
        return void ((fromArgs || (s.kind === 'set' && this.needsMask(s))) && names.add(s.cell));
      case 'store':
        while (scope && !this.diverges(scope.owner)) scope = scope.parent;
        return void ((fromArgs || scope) && names.add(s.buffer));
      case 'push':
        return void frames.set(s.frame, s.args);
      case 'pop':
        return s.values.forEach((value, i) => this.has(frames.get(s.frame)![i]) && names.add(value));
    }
  }
}
