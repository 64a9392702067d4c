// Makes a program record its own linearisation: a graph whose edges are partial derivatives. The graph can then be swept
// for any number of adjoints, with no further run of the program.
//
// It is forward mode in which a tangent is the number of a node, and 0 for none. An expression's partial derivatives are
// multiplied out in the code, so it takes one node: this is known as preaccumulation.
import { blocksOf, companion, isName } from '../../runtime/ir/ir.js';
import type { Atom, Block, Name, Program, StatementOf } from '../../runtime/ir/ir.js';
import { primitives } from '../../runtime/ir/primitives.js';
import { activeNames } from '../analysis/activity.js';
import { Builder } from '../core/builder.js';
import { Tangent } from './tangent.js';

/** Outputs: each edge's source and slope; where each node's edges end; and how many nodes and edges there are. */
export const GRAPH = { sources: 'sources%graph', slopes: 'slopes%graph', ends: 'ends%graph', counts: 'counts%graph' };

/** Holds the nodes of a buffer's entries. The program may be a tangent, which has tangent buffers of its own. */
export const nodeBuffer = (buffer: Name): Name => companion(buffer, 'node');

/** A derivative, as the slope by each of some nodes. */
type Slopes = Map<Atom, Atom>;

/** Each operation multiplies all the slopes of its operands. */
const MOST_SLOPES = 8;

/** The values that are used more than once, or outside their own block. */
function reusedValues({ body }: Program): Set<Atom> {
  const reused = new Set<Atom>();
  const visit = (block: Block): void => {
    const unused = new Set<Atom>();
    for (const s of block) {
      for (const arg of s.args) if (!unused.delete(arg)) reused.add(arg);
      blocksOf(s).forEach(visit);
      if ('to' in s) unused.add(s.to);
    }
  };
  visit(body);
  return reused;
}

class Lineariser extends Tangent {
  /** Of the values that have no node of their own yet. */
  private readonly pending = new Map<Name, Slopes>();
  private readonly reused: Set<Atom>;
  private readonly nodes: Name;
  private readonly edges: Name;

  constructor(program: Program, inputs: Name[]) {
    super(new Builder(program.buffers), activeNames(program, inputs));
    const { b } = this;
    this.reused = reusedValues(program);
    for (const buffer of Object.values(GRAPH)) b.buffers[buffer] = 'output';
    [this.nodes, this.edges] = [b.cell(b.load(GRAPH.counts, 0), 'nodes'), b.cell(0, 'edges')];
  }

  override inline(program: Program): Atom {
    const result = super.inline(program);
    [this.nodes, this.edges].forEach((count, i) => this.b.store(GRAPH.counts, i, this.b.get(count)));
    return result;
  }

  protected override companionOf(buffer: Name): Name {
    return nodeBuffer(buffer);
  }

  override dot(old: Atom): Atom {
    const slopes = isName(old) && this.pending.get(old);
    return slopes ? this.node(slopes) : super.dot(old);
  }

  private node(slopes: Slopes): Atom {
    const [[source, slope] = [0, 1]] = slopes;
    if (slopes.size <= 1 && slope === 1) return source;
    const { b } = this;
    const [node, first] = [b.get(this.nodes), b.get(this.edges)];
    [...slopes].forEach((edge, i) => {
      b.store(GRAPH.sources, b.m.add(first, i), edge[0]);
      b.store(GRAPH.slopes, b.m.add(first, i), edge[1]);
    });
    b.addTo(this.edges, slopes.size);
    b.store(GRAPH.ends, node, b.get(this.edges));
    b.addTo(this.nodes, 1);
    return node;
  }

  protected override differentiate(s: StatementOf<'op'>, args: Atom[]): void {
    const { m } = this.b;
    const slopes: Slopes = new Map();
    primitives[s.op].rules!.forEach((rule, i) => {
      const operand = s.args[i];
      for (const [node, inner] of this.pending.get(operand as Name) ?? [[super.dot(operand), 1]]) {
        if (!rule || node === 0) continue;
        slopes.set(node, m.add(slopes.get(node) ?? 0, rule(m, inner, this.atom(s.to), args[0], args[1], args[2])));
      }
    });
    if (slopes.size > (this.reused.has(s.to) ? 1 : MOST_SLOPES)) this.dots.set(s.to, this.node(slopes));
    else this.pending.set(s.to, slopes);
  }
}

/**
 * Node buffers hold the inputs' nodes, and are left with the outputs'. `counts` starts with the first free node.
 * The caller sizes the graph's buffers, and learns from `counts` whether they were long enough.
 */
export const linearised = (program: Program, inputs: Name[]): Program => new Lineariser(program, inputs).run(program);
