import { describe } from 'vitest';
import { itCompiles } from './table.js';

describe('loops and jumps', () =>
  itCompiles({
    'while and do': `let x = p.a, k = 0; while (x < 3 + z) x *= 1.5; do x += p.b; while (++k < z); return x;`,
    'downwards and in steps': `let x = 0; for (let i = 7; i >= z; i -= 2) x += i * p.a; for (let i = -2; i <= 2.5; i++) x += i * i; return x;`,
    'two counters': `let x = 0; for (let i = 0, j = p.xs.length - 1; i < j; i++, j--) x += p.xs[i] * p.xs[j] * z; return x;`,
    'a counter that the body moves': `let x = 0; for (let i = 0; i < 6; i++) { if (rng.normal() > 0) i++; x += i * p.a; } return x;`,
    'a bound that the body moves': `let x = 0, end = 5; for (let i = 0; i < end; i++) { if (rng.normal() > 0) end--; x += p.a; } return x;`,
    'a bound that draws': `let x = 0; for (let i = 0; i < 2 + rng.normal(); i++) x += p.a; return x + rng.normal();`,
    'a start that depends on the path': `let x = 1; for (let i = Math.floor(Math.abs(2 * z)); i < 4; i++) x *= p.xs[i]; return x;`,
    'a real step': `let x = 0; for (let t = 0; t < 1; t += p.a / 3) x += t * z; return x;`,
    'for...in': `let x = 0; for (const i in p.xs) x += p.xs[i] * Number(i) * z; const r = { u: p.a, v: p.b }; for (const k in r) x = 2 * x + r[k]; return x;`,
    'entries, which sees writes': `const ys = p.xs.slice(); for (const [i, y] of ys.entries()) if (i < 3) ys[i + 1] += y * z; return ys[3];`,
    'keys and values': `let x = 0; for (const i of p.xs.keys()) x += i * p.xs[i]; for (const y of p.xs.values()) x *= y + z; return x;`,
    labels: `let x = p.a; outer: for (let i = 0; i < 3; i++) { for (let j = 0; j < 3; j++) { const w = rng.normal(); if (w > 1) break outer; if (w < -0.5) continue outer; x *= p.b + w; } x += 1; } return x;`,
    'a labelled block': `let x = p.a; done: { if (z > 0) break done; x *= p.b; } return x;`,
    'switch, falling through': `let x = p.a; switch (Math.floor(z + 1)) { case 0: x += p.b; case 1: x *= p.a; break; default: x = -x; case 2: x *= z; } return x;`,
    'switch (true)': `switch (true) { case z < -0.5: return p.a; case z < 0.5: return p.b * z; } return p.a * p.b;`,
    'continue inside a switch': `let x = 0; for (let i = 0; i < 4; i++) { switch (i % 2) { case 0: if (z > 0) continue; break; default: x += p.a; } x *= p.b; } return x;`,
    'rejection sampling': `let u, v, s; do { u = 2 * rng.uniform() - 1; v = 2 * rng.uniform() - 1; s = u * u + v * v; } while (s >= 0.7); return p.a * u * Math.sqrt(-Math.log(s) / s);`,
    'Poisson jumps': `let s = p.a, t = -Math.log(rng.uniform()) / 2; while (t < 1) { s *= Math.exp(p.b * rng.normal()); t -= Math.log(rng.uniform()) / 2; } return s;`,
    "Newton's method": `let x = 1; for (;;) { const step = (x * x - p.a - z * z) / (2 * x); x -= step; if (Math.abs(step) < 1e-14) return x; }`,
    'a tape on both sides of a branch': `let x = p.a * z; for (let i = 0; i < 3; i++) if (rng.normal() > 0) x = Math.sin(x * p.b); else x = Math.exp(-x * x) * Math.cos(x); return x;`,
    'an adjoint that only a varying loop reads': `let x = z, sum = 0; for (let i = 0; i < 3 + 2 * z; i++) x = Math.sin(x + p.a); return x + sum;`,
    'a taped value that is itself an adjoint': `return z > 0 ? Math.exp(p.a) : p.a * p.b;`,
    'a guard against NaN': `const root = Math.sqrt(z * p.a), log = Math.log(z * p.a); return z > 0 ? root + log : p.b;`,
    'throw as a check': `if (p.a <= 0) throw new RangeError(\`a is \${p.a.toFixed(2)}\`); const check = (ok: boolean, why: string) => { if (!ok) throw new Error(why); }; check(p.b < 0, 'b is ' + p.b.toPrecision(3) + p.xs.join()); return p.a * z;`,
  }));

describe('order of evaluation', () =>
  itCompiles({
    'operands, left first': `let x = p.a; return x + (x = z * p.b) * x++ - --x;`,
    'compound assignment reads first': `let x = p.a; const bump = () => (x *= z); x += bump(); return x;`,
    'the index before the value': `const ys = [0, 0, 0]; let i = 0; ys[i++] = p.a * i; ys[i] = i++ * z; ys[--i] += ys[--i]; return ys[0] + 2 * ys[1] + 3 * ys[2];`,
    'the array before the value': `let u = [p.a], v = [p.b]; const old = u; u[0] = (u = v)[0] * z; return old[0] + 2 * v[0];`,
    arguments: `const ys = [p.a, p.b]; const f = (...ws: number[]) => ws[0] - 2 * ws[2]; return f(...ys, (ys[0] = z));`,
    'draws in fields': `const r = { v: rng.normal(), u: rng.normal(p.a, p.b), w: rng.uniform() }; return r.u - 2 * r.v * r.w;`,
    'draws that short circuits skip': `const hit = z > 0 && rng.normal() > 0 || rng.uniform() < 0.3; return (hit ? p.a : p.b) * rng.normal();`,
    'an unused draw': `rng.normal(); void rng.uniform(); return p.a * rng.normal();`,
    'logical assignment': `let u: number | undefined = z > 0 ? p.a : undefined, v = z > 0.5 ? 0 : p.b, w = v; u ??= rng.normal(); v ||= p.a; w &&= z; return u + 2 * v + 3 * w;`,
    'commas and chains': `let u, v; u = v = p.a * z; return (u *= 2, v += u, u * v);`,
    'a push within an element': `const ys = [p.a]; ys[0] = ys.push(z * p.b) + ys[1]; return ys[0] * ys.length;`,
  }));

describe('functions and scopes', () =>
  itCompiles(
    {
      shadowing: `let x = p.a; { let x = z; x *= p.b; { const p = { a: x }; y = p.a; } } var y; return x * y;`,
      'var, hoisted': `for (var i = 0; i < 3; i++) { var last = i * p.a; } return last * i + later(); function later() { return z * p.b; }`,
      'defaults and optional arguments': `const f = (x: number, k = x * p.a, m?: number) => k + (m ?? 2) * x; return f(z) + f(z, undefined, p.b) + f(1, 0);`,
      'closures over changing variables': `let sum = 0; const add = (x: number) => { sum += x * x; }; p.xs.forEach(add); if (z > 0) add(z); return sum;`,
      'a factory': `const counter = (x: number) => () => (x *= p.a); const f = counter(z), g = counter(p.b); return f() + g() * f();`,
      'a function chosen by the path': `const f = z > 0 ? Math.exp : (x: number) => x * p.b; return f(p.a);`,
      'a table of functions': `const payoffs = { call: (s: number) => Math.max(s - p.a, 0), put(s: number) { return Math.max(p.a - s, 0); } }; return payoffs[z > 0.3 ? 'call' : 'put'](z) + [Math.sin, Math.cos].reduce((x, f) => f(x), p.b);`,
      'a helper within itself': `return integrate((x) => integrate((y) => Math.sin(x * y + z), p.b), p.a);`,
      'several results': `const f = (x: number): [number, number] => (x > 0 ? [x, p.a] : [p.b, x * x]); const [u, v] = f(z); return u * v;`,
      'overloads, generics and casts': `return (first([p.a, z]) as number) * twice(p.b)! * (<number>z satisfies number);`,
      'called at once': `return (() => { if (z > 0) return p.a; return p.b; })() * (function (x) { return x * z; })(p.a);`,
      'rng taken apart': `const { normal } = rng; const { exp, PI } = Math; return exp(p.a * normal()) * PI;`,
      'any names': `const support = p.a, tape = [z, p.b], buffers = 2, t1 = support * z, σ = t1 + 1, $ = σ * σ, __proto__ = $ + 1, constructor = { toString: 3, length: 2 }; let support_bar = __proto__, running = 1, end = 2, Number = 1, NaN = 2; for (let k = 0; k < 2; k++) { const Math = tape[k]; tape[k] = support_bar *= Math + Number++ + NaN; } return support_bar * buffers * constructor.toString * constructor.length + running + end + tape[0];`,
    },
    {
      top: `function integrate(f: (x: number) => number, to: number) { let sum = 0; for (let i = 0; i < 3; i++) sum += f(((i + 0.5) * to) / 3); return (sum * to) / 3; }
        function twice(x: number): number; function twice(x: number, y: number): number; function twice(x: number, y = x) { return x + y; }
        const first = <T,>(list: readonly T[]): T => list[0];`,
    },
  ));

const ONE_ARGUMENT =
  'abs acos asin asinh atan atanh cbrt ceil cos cosh exp expm1 floor log1p round sign sin sinh tan tanh trunc';

describe('numbers', () =>
  itCompiles({
    'functions of any number': `const x = Math.tanh(z * p.a); return ${ONE_ARGUMENT.split(' ')
      .map((name, i) => `${i + 1} * Math.${name}(x)`)
      .join(' + ')};`,
    'functions of a positive number': `const x = 1.2 + z * z * p.a; return Math.acosh(x) + Math.log(x) * Math.log2(x) + Math.log10(x) * Math.sqrt(x) + Math.fround(z);`,
    'functions of several': `return Math.atan2(z, p.b) + Math.hypot(z, p.a, p.b) + Math.hypot(...p.xs) + Math.max(z, ...p.xs, p.a) * Math.min(z, p.a, p.b) + Math.pow(p.a, z);`,
    'the normal functions': `return normCdf(p.a * z) + normPdf(p.b + z) * normInv(p.a * rng.uniform());`,
    powers: `const x = p.b + z; return x ** 2 + x ** 3 + x ** -2 + x ** p.n + (x * x) ** 0.5 + 2 ** x + (-1) ** p.n * Math.max(z * p.a, 0) ** 1.5;`,
    remainders: `const k = Math.round(5 * z); return ((7 * z) % p.a) + (z % p.b) + (k % 3) + (k % -2) + (-k % p.n);`,
    'halves round up': `const k = Math.floor(3 * z); return p.a * (Math.round(k + 0.5) + Math.round(-k - 0.5) + Math.round(0.49999999999999994 * Math.sign(z)));`,
    bits: `const k = Math.floor(z * 1e12), j = (z * 9) | 0; return p.a * (((k & 255) + (k >>> 28) + (k >> 29) + (~j ^ 5) + ((j << 31) >>> 30) + (1 << j) / 2 ** 31 + Math.clz32(k) + ~~(z * 4) + (j >>> 0) / 2 ** 32) % 97);`,
    'a hash': `let h = (z * 1e6) >>> 0; for (let i = 0; i < 4; i++) { h ^= h << 13; h ^= h >>> 17; h = Math.imul(h, 0x85ebca6b) >>> 0; h = (h * 1103515245 + 12345) % 2147483648; } return (p.a * h) / 2 ** 31;`,
    'sums beyond 32 bits': `let k = 2 ** 30; for (let i = 0; i < 3 + z; i++) k += 2 ** 30; return (p.a * k) / 2 ** 30 + (k | 0) / 2 ** 30;`,
    'booleans as numbers': `return +(z > 0) * p.a + Number(z > 0 === p.b > 0) + (Math.floor(z) ? p.b : 1) + Number(!Math.round(z)) + Number(Boolean(z));`,
    'NaN and Infinity on the way': `const x = Math.log(z); let best = -Infinity; for (const y of p.xs) if (y * z > best) best = y * z; return (Number.isNaN(x) ? p.a : x) + (x < 0 || x >= 0 ? 1 : 2) + (x || 5) + Math.min(Infinity, best) + Number(isFinite(1 / Math.floor(z))) + Number([1, x].includes(NaN)) + Number(Number.isNaN(Math.max(x, 0)));`,
    literals: `return p.a * (1_000 + 0x10 + 0b11 + 0o7 + 1e-3 + .5 + Number.EPSILON + Math.SQRT1_2) * z;`,
    'many conditional counts': `let k = 0; for (let i = 0; i < 2; i++) { ${Array.from({ length: 60 }, (_, i) => `if (z > ${i / 20 - 1.5}) k++;`).join(' ')} } return k * p.a;`,
  }));
