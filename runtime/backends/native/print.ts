// The native back end's C: statements, memory and control flow.
import type { Atom, Block, Name, Statement, StatementOf } from '../../ir/ir.js';
import { FAILED, frameLayout, headerOf, type MemoryPlan, type VectorProgram } from '../contract/contract.js';
import { Interleaver } from '../contract/interleave.js';
import { operation, Values } from './operations.js';
import { prelude } from './prelude.js';

export interface Target {
  /** The number of doubles in one of the machine's vectors. */
  width: number;
  /** Whether the reverse sweep asks for its tape ahead of time. */
  prefetches: boolean;
}

const CACHE_LINE = 64;
const PREFETCH_DISTANCE = 32 * CACHE_LINE;

class Printer {
  private readonly code: Interleaver<string>;
  private readonly v: Values;
  private frames = 0;
  private readonly positions: Map<Name, number>;

  constructor(
    private readonly vector: VectorProgram,
    private readonly plan: MemoryPlan,
    private readonly target: Target,
  ) {
    const { width } = target;
    this.positions = new Map(plan.buffers.map(({ name }, position) => [name, position]));
    this.v = new Values(vector, plan.lanes, width);
    this.code = new Interleaver(vector, plan.lanes / width);
  }

  private position(buffer: Name): number {
    return this.positions.get(buffer)!;
  }

  private capacity(buffer: Name): string {
    return `header[${headerOf(this.position(buffer)) / 4 + 1}]`;
  }

  /** A line for each vector of `like`, or one if it is uniform. */
  private write(like: Atom, lines: string[]): void {
    if (this.vector.isVarying(like)) this.code.vectors(lines);
    else this.code.scalar(lines[0]);
  }

  private define(name: Name, values: string[]): void {
    this.write(
      name,
      this.v.home(name).map((variable, i) => `${this.v.typeOf(name)} ${variable} = ${values[i]};`),
    );
  }

  print(): string {
    this.block(this.vector.program.body);
    return [
      prelude(this.target.width, this.plan.lanes),
      'int kernel(char *memory, int chunk, int batch, int from, int to) {',
      'int32_t *header = (int32_t *)memory;',
      ...this.plan.buffers.map((_, i) => `char *b${i} = memory + header[${headerOf(i) / 4}];`),
      `char *tape = b${this.position('tape')}, *tape_end = tape + ${this.capacity('tape')};`,
      ...this.code.endRun(),
      'return 0;',
      '}\n',
    ].join('\n');
  }

  private block(block: Block): void {
    for (const s of block) {
      this.code.start(s);
      this.statement(s);
    }
    this.code.endRun();
  }

  private statement(s: Statement): void {
    const { v, code } = this;
    const [first] = s.args;
    switch (s.kind) {
      case 'op':
        return this.define(s.to, operation(v, s));
      case 'cell':
        return this.define(s.cell, v.as(s.cell, first));
      case 'get':
        return this.define(s.to, v.as(s.to, s.cell));
      case 'set':
        return this.write(
          s.cell,
          v.as(s.cell, first).map((value, i) => `${v.home(s.cell)[i]} = ${value};`),
        );
      case 'place':
        return this.define(s.to, s.of === 'batch' ? v.byLane('int', (lane) => `batch + ${lane}`) : [s.of]);
      case 'load':
      case 'store':
        return this.access(s);
      case 'reserve': {
        const length = v.scalar(first, 'int');
        return code.scalar(
          `if (UNLIKELY(${this.capacity(s.buffer)} < ${length})) return header[0] = ${length}, ${1 + this.position(s.buffer)};`,
        );
      }
      case 'check':
        return code.scalar(`if (UNLIKELY(!${v.scalar(first, 'bool')})) return ${FAILED};`);
      case 'if':
        code.scalar(`if (${v.scalar(first, 'bool')}) {`);
        this.block(s.then);
        code.scalar('} else {');
        this.block(s.else);
        return code.scalar('}');
      case 'loop': {
        const [i] = v.home(s.index);
        const [from, to] = s.args.map((arg) => v.scalar(arg, 'int'));
        const going = s.while ? ` && ${v.scalar(s.while, 'bool')}` : '';
        code.scalar(
          s.reverse
            ? `for (int32_t ${i} = ${to} - 1; ${i} >= ${from}; ${i}--) {`
            : `for (int32_t ${i} = ${from}; ${i} < ${to}${going}; ${i}++) {`,
        );
        this.block(s.body);
        return code.scalar('}');
      }
      case 'push':
      case 'pop':
        return this.frame(s);
      default:
        throw new Error(`a kernel cannot hold '${s.kind}'`);
    }
  }

  private access(s: StatementOf<'load' | 'store'>): void {
    const { v, vector, code, plan } = this;
    const [index, value] = s.args;
    const { bytes, isInt } = plan.buffers[this.position(s.buffer)];
    const element = (at: string): string => `(b${this.position(s.buffer)} + (int64_t)${at} * ${bytes})`;
    if (!vector.isVarying(index)) {
      const part = (i: number): string => `((${v.typeOf(s.buffer)} *)${element(v.scalar(index, 'int'))})[${i}]`;
      if (s.kind === 'load')
        return this.define(
          s.to,
          v.home(s.to).map((_, i) => part(i)),
        );
      return this.write(
        s.buffer,
        v.as(s.buffer, value).map((text, i) => `${part(i)} = ${text};`),
      );
    }
    const own = (lane: number): string =>
      `((${isInt ? 'int32_t' : 'double'} *)${element(v.lane(index, 'int', lane))})[${vector.isVarying(s.buffer) ? lane : 0}]`;
    if (s.kind === 'load') return this.define(s.to, v.byLane(isInt ? 'int' : 'real', own));
    for (let lane = 0; lane < plan.lanes; lane++) code.scalar(`${own(lane)} = ${v.lane(value, 'real', lane)};`);
  }

  private frame(s: StatementOf<'push' | 'pop'>): void {
    const { v, code } = this;
    const values = s.kind === 'push' ? s.args : s.values;
    const { offsets, bytes } = frameLayout(this.vector, this.plan.lanes, values, 8 * this.target.width);
    const frame = `frame${this.frames++}`;
    const part = (value: number, i: number): string =>
      `((${v.typeOf(values[value])} *)(${frame} + ${offsets[value]}))[${i}]`;
    if (s.kind === 'pop') {
      code.scalar(`char *${frame} = tape -= ${bytes};`);
      for (let at = 0; this.target.prefetches && at < bytes; at += CACHE_LINE)
        code.scalar(`__builtin_prefetch(${frame} + ${at - PREFETCH_DISTANCE});`);
      return s.values.forEach((name, value) =>
        this.define(
          name,
          v.home(name).map((_, i) => part(value, i)),
        ),
      );
    }
    code.scalar(`char *${frame} = tape;`);
    code.scalar(`if (UNLIKELY((tape += ${bytes}) > tape_end)) return ${1 + this.position('tape')};`);
    values.forEach((atom, value) =>
      this.write(
        atom,
        v.as(atom, atom).map((text, i) => `${part(value, i)} = ${text};`),
      ),
    );
  }
}

export function printC(vector: VectorProgram, plan: MemoryPlan, target: Target): string {
  return new Printer(vector, plan, target).print();
}
