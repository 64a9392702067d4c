// The expressions of a random model. All stay finite, small and in bounds, whatever the draws.

/** Each is smooth everywhere, and grows no faster than its argument. */
const UNARY = [
  (x) => `Math.sin(${x})`,
  (x) => `(-${x})`,
  (x) => `Math.cos(${x})`,
  (x) => `Math.exp(Math.sin(${x}))`,
  (x) => `Math.tanh(${x})`,
  (x) => `Math.atan(${x})`,
  (x) => `Math.asinh(${x})`,
  (x) => `Math.exp(-(${x} ** 2) / 4)`,
  (x) => `Math.log(2 + Math.sin(${x}))`,
  (x) => `Math.sqrt(1 + ${x} ** 2)`,
  (x) => `Math.expm1(Math.tanh(${x}) / 2)`,
  (x) => `Math.log1p(${x} ** 2)`,
  (x) => `Math.log2(3 + Math.cos(${x}))`,
  (x) => `Math.log10(1 + ${x} ** 4)`,
  (x) => `Math.cbrt(2 + Math.sin(${x}))`,
  (x) => `Math.tan(Math.sin(${x}) / 2)`,
  (x) => `Math.asin(Math.sin(${x}) / 2)`,
  (x) => `Math.acos(Math.cos(${x}) / 2)`,
  (x) => `Math.sinh(Math.sin(${x}))`,
  (x) => `Math.cosh(Math.cos(${x}))`,
  (x) => `Math.acosh(3 + Math.sin(${x}))`,
  (x) => `Math.atanh(Math.sin(${x}) / 2)`,
  (x) => `((1 + ${x} ** 2) ** -0.7)`,
  (x) => `normCdf(${x})`,
  (x) => `normPdf(${x})`,
  (x) => `normInv(0.5 + Math.sin(${x}) / 3)`,
];

const BINARY = [
  (x, y) => `((${x} + ${y}) / 2)`,
  (x, y) => `(0.7 * ${x} - 0.3 * ${y})`,
  (x, y) => `(${x} * Math.cos(${y}))`,
  (x, y) => `Math.tanh(${x} * ${y})`,
  (x, y) => `(${x} / (1 + ${y} ** 2))`,
  (x, y) => `Math.pow(1.5 + Math.sin(${x}) / 2, Math.cos(${y}))`,
  (x, y) => `Math.atan2(${x}, 2 + Math.sin(${y}))`,
  (x, y) => `(Math.hypot(${x}, ${y}, 1) / 2)`,
];

/** From whole numbers that are not negative to one below 1024. */
const WHOLE = [
  (i, j) => `((${i} + ${j}) % 5)`,
  (i, j) => `((${i} * ${j} + 1) % 7)`,
  (i, j) => `(${i} & ${j})`,
  (i, j) => `((${i} | ${j}) ^ 1)`,
  (i, j) => `((${i} << (${j} & 3)) & 15)`,
  (i, j) => `((-${i} >> (${j} & 1)) & 7)`,
  (i, j) => `((~${i} >>> (${j} & 31)) & 7)`,
  (i, j) => `(Math.imul(${i} + 40503, 1103515245 + ${j}) >>> 29)`,
  (i, j) => `(((${i} * 1664525 + ${j} * 1013904223) >>> 0) % 6)`,
  (i, j) => `((${i} - ${j}) ** 2 % 4)`,
  (i, j) => `((${i} / (1 + (${j} & 1))) | 0)`,
  (i, j) => `(Math.clz32(${i} + ${j}) % 3)`,
];

export class Expressions {
  /** In scope: `{ name, kind, assignable, calm }`. A calm variable is meant to be the same on every path. */
  variables = [];
  /** Whether only calm variables, and no draws, may be used here. */
  calm = false;
  /** Whether an enclosing loop relies on the lengths of arrays and the entries of maps. */
  locked = false;
  private position = 0;
  private serial = 0;

  /**
   * Zero is always the simplest choice. With `traced`, the code is JavaScript, and each comparison of real numbers
   * goes through `less`, so that a caller can see how near a path comes to a decision.
   */
  constructor(
    private readonly choices,
    private readonly traced,
  ) {}

  below(count) {
    return (this.choices[this.position++] ?? 0) % count;
  }

  pick(options) {
    return options[this.below(options.length)];
  }

  /** Runs one of the writers, of which those that are false do not apply. */
  oneOf(...writers) {
    return this.pick(writers.filter(Boolean))();
  }

  typed(annotation) {
    return this.traced ? '' : annotation;
  }

  fresh(stem) {
    return `${stem}${this.serial++}`;
  }

  visible(...kinds) {
    return this.variables.filter(({ kind, calm }) => kinds.includes(kind) && (calm || !this.calm));
  }

  named(...kinds) {
    return this.pick(this.visible(...kinds)).name;
  }

  /** A variable to change. One that is calm mostly stays so. */
  target(kind, assigned = true) {
    const all = this.visible(kind).filter(({ assignable }) => assignable || !assigned);
    const alike = all.filter(({ calm }) => calm === this.calm);
    return this.pick(alike.length && this.below(8) < 7 ? alike : all).name;
  }

  /** No two real numbers differ by one of these, except by chance. */
  offset() {
    return this.pick([0.137, -0.291, 0.413, -0.059, 0.677]);
  }

  index(array, depth = 1) {
    const whole = this.whole(depth);
    // `array` may name another row once a counter has moved, so then its length is read first.
    return `${array}[${whole.includes('++') ? `(${array}.length - 1) & ${whole}` : `${whole} % ${array}.length`}]`;
  }

  /** An array that may be changed. */
  array() {
    return this.oneOf(
      () => this.target('array', false),
      () => this.target('array', false),
      () => this.index(this.target('grid', false), 0),
      () => `${this.target('record', false)}.xs`,
    );
  }

  anyArray() {
    return this.below(3) < 2 ? this.array() : this.named('view');
  }

  record() {
    return this.below(3) < 2 ? this.target('record', false) : this.index(this.target('records', false), 0);
  }

  /** A `Map` from whole numbers to real ones. */
  map() {
    return this.target('map', false);
  }

  /** Keys are few, so that a look-up often hits and often misses. */
  key(depth = 1) {
    return `${this.whole(depth)} % 3`;
  }

  /** Writes with more variables in scope. */
  seeing(variables, write, more = {}) {
    const { variables: outer, calm, locked } = this;
    this.variables = [...outer, ...variables.map((variable) => ({ calm, ...variable }))];
    Object.assign(this, more);
    const text = write();
    Object.assign(this, { variables: outer, calm, locked });
    return text;
  }

  /** An arrow function of an element and its index. */
  callback(write) {
    const [x, i] = [this.fresh('e'), this.fresh('i')];
    const variables = [
      { name: x, kind: 'real' },
      { name: i, kind: 'whole' },
    ];
    return `(${x}, ${i}) => ${this.seeing(variables, () => write(x), { locked: true })}`;
  }

  callable() {
    return this.visible('function').filter(({ resizes }) => !(resizes && this.locked));
  }

  /** Within its own body, a recursive function has `levels`: the parameter that counts its calls down. */
  call({ name, levels }, x, xs = this.array()) {
    return levels ? `(${levels} > 0 ? ${name}(${x}, ${xs}, ${levels} - 1) : ${this.real(0)})` : `${name}(${x}, ${xs})`;
  }

  real(depth = 2) {
    const inner = () => this.real(depth - 1);
    const leaves = [
      () => this.named('real'),
      () => this.named('real'),
      () => this.index(this.anyArray(), Math.min(depth, 1)),
      () => `${this.record()}.${this.pick(['x', 'y'])}`,
      !this.calm && (() => this.pick(['(rng.normal() / 2)', 'rng.uniform()'])),
    ];
    if (depth <= 0) return this.oneOf(...leaves);
    return this.oneOf(
      () => this.oneOf(...leaves),
      () => this.pick(UNARY)(inner()),
      () => this.pick(UNARY)(inner()),
      () => this.pick(BINARY)(inner(), inner()),
      () => this.pick(BINARY)(inner(), inner()),
      () => this.pick(BINARY)(inner(), inner()),
      () => `(${this.condition(depth - 1)} ? ${inner()} : ${inner()})`,
      this.callable().length && (() => this.call(this.pick(this.callable()), inner())),
      () => `(${this.map()}.get(${this.key(0)}) ?? ${inner()})`,
      () => this.rareReal(inner),
    );
  }

  private rareReal(inner) {
    return this.oneOf(
      () => `Math.${this.pick(['max', 'min'])}(${inner()}, ${inner()} + ${this.offset()})`,
      () => `Math.abs(${inner()} + ${this.offset()})`,
      () => `(${this.whole(1)} % 4 / 3)`,
      () => `(${this.target('real')} = ${inner()})`,
      () => `(${this.target('real')} *= Math.cos(${inner()}))`,
      () => `(${this.anyArray()}[${this.whole(1)}] ?? ${inner()})`,
      () => `${this.anyArray()}.reduce((sum, x) => 0.5 * sum + 0.4 * x, ${inner()})`,
      () => `(${this.anyArray()}.find(${this.callback(() => this.condition(0))}) ?? ${inner()})`,
      !this.calm && (() => `rng.normal(${inner()} / 2, 0.3 * Math.cos(${inner()}))`),
      () => `((state) => (state instanceof Point ? state.blend(${inner()}) : state.y))(${this.record()})`,
      () => `${this.anyArray()}.map(${this.callback(() => this.keptClosure())}).at(${this.pick([0, -1])})(${inner()})`,
    );
  }

  /** One that outlives the pass that makes it. It may not use the counter of a loop, which can be a copy per pass. */
  private keptClosure() {
    const [x, { variables }] = [this.fresh('x'), this];
    this.variables = variables.filter(({ name, kind }) => !name.startsWith('i') && kind !== 'function');
    const text = this.seeing([{ name: x, kind: 'real' }], () => this.real(1));
    this.variables = variables;
    return `(${x}) => ${text}`;
  }

  whole(depth = 1) {
    const leaves = [() => this.named('whole'), () => String(this.below(4)), () => this.named('whole')];
    if (depth <= 0) return this.oneOf(...leaves);
    const rounding = () => this.pick(['floor', 'ceil', 'round', 'trunc']);
    return this.oneOf(
      ...leaves,
      () => `Math.${rounding()}(2.137 + 2 * Math.sin(${this.real(0)}))`,
      () => this.pick(WHOLE)(this.whole(depth - 1), this.whole(depth - 1)),
      () =>
        this.oneOf(
          () => `${this.anyArray()}.length`,
          () => `(${this.target('whole')}++ & 7)`,
          () => `${this.record()}.n`,
          () => `${this.map()}.size`,
          () => `new Set([${this.key(0)}, ...${this.map()}.keys()]).size`,
          () => `Number(${this.condition(0)})`,
        ),
    );
  }

  condition(depth = 1) {
    const compare = () => {
      const [left, right] = [this.real(depth), `${this.real(0)} + ${this.offset()}`];
      const operator = this.pick(['<', '>', '<=', '>=']);
      if (!this.traced) return `${left} ${operator} ${right}`;
      return `${operator[0] === '>' ? '!' : ''}less(${left}, ${right})`;
    };
    return this.oneOf(
      compare,
      compare,
      () => `${this.whole(depth)} ${this.pick(['<', '===', '!==', '>='])} ${this.whole(0)}`,
      () => (this.below(3) < 2 ? this.named('flag') : `${this.map()}.has(${this.key(0)})`),
      depth > 0 && (() => `(${this.condition(depth - 1)} ${this.pick(['&&', '||'])} !(${this.condition(depth - 1)}))`),
    );
  }

  /** An array that is not empty, and may be an old one. */
  arrayValue() {
    return this.oneOf(
      () => `[${this.real(1)}, ${this.real(1)}]`,
      () => this.array(),
      () => `${this.anyArray()}.slice(${this.pick(['', '-2', '0, 3'])})`,
      () => `${this.anyArray()}.map(${this.callback(() => this.real(1))})`,
      () => `[${this.real(0)}, ...${this.anyArray()}.slice(0, 3)]`,
      () => `new Array${this.typed('<number>')}(1 + ${this.whole()} % 4).fill(${this.real(1)})`,
      () => `[...${this.anyArray()}.filter(${this.callback(() => this.condition(0))}).slice(-3), ${this.real(0)}]`,
      () => `(${this.condition(0)} ? ${this.array()} : ${this.array()})`,
    );
  }

  mapValue() {
    const made = (entries) => `new Map${this.typed('<number, number>')}(${entries})`;
    return this.oneOf(
      () => made(''),
      () => made(`[[${this.key(0)}, ${this.real(1)}], [${this.key(0)}, ${this.real(0)}]]`),
      () => made(this.map()),
      () => `(${this.condition(0)} ? ${this.map()} : ${this.map()})`,
    );
  }

  recordValue() {
    return this.oneOf(
      () => `{ x: ${this.real(1)}, y: ${this.real(0)}, n: ${this.whole(0)}, xs: ${this.arrayValue()} }`,
      () => this.record(),
      () => `{ ...${this.record()}, y: ${this.real(1)} }`,
      () => `new ${this.pick(['Point', 'Accumulator'])}(${this.real(1)}, ${this.real(0)}, ${this.array()})`,
    );
  }
}
