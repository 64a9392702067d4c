// Writes a random model from a list of choices.
import { Expressions } from './random-programs-expressions.js';

export const PARAMS = {
  a: 0.43,
  b: -0.81,
  xs: [0.27, -0.52, 0.94],
  rows: [[0.61], [-0.35, 0.18]],
  market: { x: 0.75, on: true },
  n: 2,
  steps: 3,
};

/** Two more kinds of `State`. They have no types, so that they are JavaScript too. */
export const CLASSES = `class Point {
  n = 1;
  constructor(x, y, xs) { Object.assign(this, { x, y, xs }); }
  get middle() { return (this.x + this.y) / 2; }
  blend(u) { return Math.tanh(u * this.middle); }
}
class Accumulator extends Point {
  #sum = 0.2;
  blend(u) { this.#sum = 0.5 * this.#sum + Math.sin(u); return super.blend(this.#sum); }
}`;

/** A random program may compare two literals, which TypeScript takes for a mistake. */
export const PREAMBLE = `// @ts-nocheck
import { normCdf, normInv, normPdf, type Int, type Random } from 'pathwise';
interface Params {
  a: number; b: number; xs: number[]; rows: number[][]; market: { x: number; on: boolean }; n: Int; steps: number;
}
interface State { x: number; y: number; n: number; xs: number[] }
${CLASSES}
`;

const MAP = 'Map<number, number>';

const indented = (lines) => lines.map((line) => `  ${line}`);
const braced = (head, lines, tail = '}') => [`${head} {`, ...indented(lines), tail];

class Statements extends Expressions {
  /** The enclosing loops and labelled blocks of this function. */
  private targets = [];
  private inFunction = false;
  private functions = 0;
  private outermost = [];

  private declare(kind, type, value, assignable = true) {
    const name = this.fresh(kind === 'whole' ? 'n' : kind);
    this.variables = [...this.variables, { name, kind, assignable, calm: this.calm }];
    return [`${assignable ? 'let' : 'const'} ${name}${this.typed(`: ${type}`)} = ${value};`];
  }

  private declaration() {
    const assignable = this.below(2) === 0;
    return this.oneOf(
      () => this.declare('real', 'number', this.real(), assignable),
      () => this.declare('whole', 'number', this.whole(), assignable),
      () => this.declare('array', 'number[]', this.arrayValue(), assignable),
      () => this.declare('record', 'State', this.recordValue(), assignable),
      () => this.declare('map', MAP, this.mapValue(), false),
      () => this.declare('flag', 'boolean', this.condition(), false),
      () => this.declare('view', 'number[]', `${this.condition(0)} ? ${this.anyArray()} : ${this.anyArray()}`, false),
    );
  }

  private assignment() {
    const swap = (first, second) => `[${first}, ${second}] = [${second}, ${first}];`;
    return this.oneOf(
      () => `${this.target('real')} = ${this.real()};`,
      () => `${this.target('real')} ${this.pick(['+=', '-='])} 0.2 * Math.sin(${this.real()});`,
      () => `${this.index(this.array())} = ${this.real()};`,
      () => `${this.index(this.array())} *= Math.cos(${this.real(1)});`,
      () => `${this.record()}.${this.pick(['x', 'y'])} = ${this.real()};`,
      () => `${this.target('whole')} = ${this.whole(2)};`,
      () =>
        this.oneOf(
          () => `${this.target('array')} = ${this.arrayValue()};`,
          () => `${this.target('record')} = ${this.recordValue()};`,
          () => `${this.index(this.target('grid', false))} = ${this.arrayValue()};`,
          () => `${this.index(this.target('records', false))} = ${this.recordValue()};`,
          () => `${this.record()}.xs = ${this.arrayValue()};`,
          () => swap(this.target('array'), this.target('array')),
          () => swap(this.target('real'), this.index(this.target('array', false), 0)),
          () => `${this.array()}.${this.pick(['reverse()', 'fill(0.25, 1)'])};`,
        ),
    );
  }

  private resizing() {
    const array = this.array();
    return this.oneOf(
      () => `if (${array}.length < 6) ${array}.${this.pick(['push', 'push', 'unshift'])}(${this.real(1)});`,
      () => `if (${array}.length < 6) ${array}.push(${this.real(0)}, ${this.real(0)});`,
      // A function that shortened an array could spoil an index that its caller has worked out.
      !this.inFunction && (() => `if (${array}.length > 1) ${array}.${this.pick(['pop', 'shift'])}();`),
    );
  }

  private mapChange() {
    const [map, key] = [this.map(), this.key(0)];
    return this.oneOf(
      () => `${map}.set(${this.key()}, ${this.real()});`,
      () => `if (!${map}.has(${key})) ${map}.set(${key}, ${this.real(1)});`,
      () => `${map}.set(${key}, 0.5 * (${map}.get(${key}) ?? 0) + Math.sin(${this.real(1)}));`,
      () => `${map}.${this.below(4) < 3 ? `delete(${key})` : 'clear()'};`,
    );
  }

  private jump() {
    const inLoop = this.targets.some(({ isLoop }) => isLoop);
    const toLabel = () => {
      const { label, isLoop } = this.pick(this.targets);
      return `${isLoop ? this.pick(['break', 'continue']) : 'break'} ${label};`;
    };
    return this.oneOf(
      () => `return ${this.real(1)};`,
      inLoop && (() => 'break;'),
      inLoop && (() => 'continue;'),
      this.targets.length && toLabel,
      this.targets.length && toLabel,
    );
  }

  private labelled(isLoop, write) {
    const label = this.fresh('label');
    this.targets.push({ label, isLoop });
    const lines = write(`${label}:`);
    this.targets.pop();
    return lines;
  }

  private loop(depth) {
    const i = this.fresh('i');
    const count = () => this.pick([() => '3', () => 'p.steps', () => 'p.n', () => `${this.whole()} % 4`])();
    const body = (kind = 'whole', more = {}) => this.seeing([{ name: i, kind }], () => this.block(depth - 1), more);
    const counted = (lines) => [`let ${i} = 0;`, ...lines];
    return this.labelled(true, (label) =>
      this.oneOf(
        () => braced(`${label} for (let ${i} = 0; ${i} < ${count()}; ${i}++)`, body()),
        () => braced(`${label} for (let ${i} = ${count()}; ${i} ${this.pick(['>', '>='])} 0; ${i}--)`, body()),
        () => braced(`${label} for (let ${i} = ${this.whole()} % 3; ${i} <= ${count()}; ${i} += 2)`, body()),
        () => braced(`${label} for (let ${i} = 0; ${i} < ${this.anyArray()}.length; ${i}++)`, body()),
        () => braced(`${label} for (let ${i} = 0.25; ${i} < 1; ${i} += 0.5)`, body('real')),
        () => braced(`${label} for (const ${i} of ${this.anyArray()})`, body('real', { locked: true })),
        () => braced(`${label} for (const ${i} of ${this.target('records', false)})`, body('record')),
        () => braced(`${label} for (const [, ${i}] of ${this.map()})`, body('real', { locked: true })),
        () => counted(braced(`${label} while (${i}++ < 3 && ${this.condition()})`, body())),
        () => counted(braced(`${label} do`, body(), `} while (++${i} < 3 && ${this.condition()});`)),
        () => counted(braced(`${label} for (;;)`, [`if (++${i} > ${count()}) break;`, ...body()])),
      ),
    );
  }

  private switch(depth) {
    const clause = (head) => braced(head, [...this.block(depth - 1, 1), ...(this.below(3) < 2 ? ['break;'] : [])]);
    const heads = this.pick([
      ['case 0:', 'case 1:', 'default:'],
      ['case 2:', 'default:', 'case 0:'],
      ['case 1:', 'case 2:'],
    ]);
    return braced(`switch (${this.whole()} % 3)`, heads.flatMap(clause));
  }

  private closure(depth) {
    const [name, x, xs] = ['f', 'x', 'xs'].map((stem) => this.fresh(stem));
    const { targets, inFunction, calm } = this;
    const resizes = !this.locked && this.below(3) === 2;
    this.functions++;
    Object.assign(this, { targets: [], inFunction: true });
    const parameters = [
      { name: x, kind: 'real', assignable: true },
      { name: xs, kind: 'array' },
    ];
    const itself = this.below(2) === 1 && { name, kind: 'function', resizes, levels: this.fresh('levels') };
    const again = () => `${x} = (${this.call(itself, this.real(1))} + ${this.real(0)}) / 2;`;
    const write = () => [
      ...(itself && this.below(2) ? [again()] : []),
      ...this.block(Math.min(depth - 1, 1)),
      ...(itself ? [again()] : []),
      `return ${this.real(1)} + 0.1 * Math.sin(${x});`,
    ];
    const lines = this.seeing(itself ? [...parameters, itself] : parameters, write, { locked: !resizes });
    Object.assign(this, { targets, inFunction });
    this.variables = [...this.variables, { name, kind: 'function', resizes, calm }];
    const levels = itself ? `, ${itself.levels}${this.typed(': number')} = p.n` : '';
    const signature = `(${x}${this.typed(': number')}, ${xs}${this.typed(': number[]')}${levels})${this.typed(': number')}`;
    return this.below(2)
      ? braced(`function ${name}${signature}`, lines)
      : braced(`const ${name} = ${signature} =>`, lines, '};');
  }

  private closureAndCall(depth) {
    const lines = this.closure(depth);
    return [...lines, `${this.target('real')} = ${this.call(this.variables.at(-1), this.real(1))};`];
  }

  /** So many calls of one function that the later ones share its code. Some need the result of the one before. */
  private calls() {
    const [name, x, y] = ['g', 'x', 'y'].map((stem) => this.fresh(stem));
    const { variables } = this;
    // A function that uses a variable of an inner block is always inlined.
    this.variables = variables.filter((each) => this.outermost.includes(each));
    const parameters = [x, y].map((each) => ({ name: each, kind: 'real' }));
    const body = this.seeing(
      parameters,
      () => `Math.sin(${x} * Math.cos(${y}) + ${this.real(2)}) / (2 + Math.sin(${y} - ${x}))`,
    );
    this.variables = variables;
    const [target, other, chained] = [this.target('real'), this.named('real'), this.pick([0, 0, 7])];
    const call = (i) => `${name}(${i % chained === 0 ? target : other}, ${i / 8})`;
    return [
      `const ${name} = (${x}${this.typed(': number')}, ${y}${this.typed(': number')}) => ${body};`,
      ...Array.from({ length: 16 }, (_, i) => `${target} = 0.7 * ${target} + 0.3 * ${call(i)};`),
    ];
  }

  private compound(depth) {
    return this.oneOf(
      () => braced(`if (${this.condition()})`, this.block(depth - 1)),
      () =>
        braced(`if (${this.condition()})`, this.block(depth - 1), '} else {').concat(
          indented(this.block(depth - 1)),
          '}',
        ),
      () => this.loop(depth),
      () => this.loop(depth),
      () => this.loop(depth),
      () => this.switch(depth),
      () => this.labelled(false, (label) => braced(label, this.block(depth - 1))),
      this.functions < 2 && (() => this.closure(depth)),
      this.functions < 2 && (() => this.closureAndCall(depth)),
      depth > 1 && !this.inFunction && (() => this.calls()),
    );
  }

  private statement(depth) {
    const { calm } = this;
    this.calm ||= this.below(6) === 5;
    const lines = this.oneOf(
      () => [this.assignment()],
      () => [this.assignment()],
      () => this.declaration(),
      () => [this.locked ? this.assignment() : this.resizing()],
      !this.locked && (() => [this.mapChange()]),
      depth < 3 && (() => [`if (${this.condition()}) ${this.jump()}`]),
      depth > 0 && (() => this.compound(depth)),
      depth > 1 && (() => this.compound(depth)),
      depth > 2 && (() => this.compound(depth)),
    );
    this.calm = calm;
    return lines;
  }

  private block(depth, most = 3) {
    return this.seeing([], () => Array.from({ length: 1 + this.below(most) }, () => this.statement(depth)).flat());
  }

  /** Variables of each kind, so that there is always one to pick. What is never changed is held by value. */
  private start(x, y) {
    const array = this.declare('array', 'number[]', this.pick([`[${x}, ${y}]`, 'p.xs.slice()']));
    const { name } = this.variables.at(-1);
    return [
      ...array,
      ...this.declare('real', 'number', x),
      ...this.declare('whole', 'number', this.calm ? 'p.n' : `Math.floor(3 * rng.uniform())`),
      ...this.declare('grid', 'number[][]', this.pick([`[${name}, [${y}]]`, 'p.rows.map((row) => [...row])']), false),
      ...this.declare(
        'record',
        'State',
        this.pick([`{ x: ${y}, y: p.market.x, n: 1, xs: [${x}] }`, `new Accumulator(${y}, p.market.x, [${x}])`]),
      ),
      ...this.declare(
        'records',
        'State[]',
        `[${this.variables.at(-1).name}, { x: ${x}, y: 0.5, n: 2, xs: ${name} }]`,
        false,
      ),
      ...this.declare('map', MAP, `new Map([[1, ${x}]])`, false),
    ];
  }

  model(name) {
    const given = { real: ['p.a', 'p.b', 'p.market.x'], view: ['p.xs', 'p.rows[1]'], flag: ['p.market.on'] };
    this.variables = Object.entries(given).flatMap(([kind, names]) =>
      names.map((name) => ({ name, kind, calm: true })),
    );
    this.calm = true;
    const lines = this.start('p.a', 'p.b');
    this.calm = false;
    lines.push(...this.start('p.a * rng.normal()', 'p.b * rng.uniform()'));
    this.outermost = this.variables;
    for (let count = 1 + this.below(3); count > 0; count--) lines.push(...this.statement(3));
    const total = (array) => `${array}.reduce((sum, x) => 0.6 * sum + 0.5 * x, 0)`;
    const terms = {
      real: (x) => x,
      whole: (n) => `${n} % 8 / 8`,
      array: total,
      map: (map) => total(`[...${map}.values()]`),
      grid: (rows) => total(`${rows}[1]`),
      record: (state) => `${state}.x * ${state}.y + ${total(`${state}.xs`)}`,
      records: (states) => `${states}[0].y - ${states}[1].x`,
    };
    const used = this.visible(...Object.keys(terms)).filter(() => this.below(3) < 2);
    const result = ['0.1', ...used.map(({ name, kind }, i) => `Math.sin(${i} + ${terms[kind](name)})`)].join(' + ');
    const head = `function ${name}(p${this.typed(': Params')}, rng${this.typed(': Random')})${this.typed(': number')}`;
    return braced(head, [...lines, `return ${this.below(4) < 3 ? result : this.real(3)};`]).join('\n');
  }
}

export const writeModel = (name, choices, traced = false) => new Statements(choices, traced).model(name);
