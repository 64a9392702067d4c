// Which values carry a derivative.
// The analyses in this folder read a program and answer a question. None changes it.
import { isName, walk, type Atom, type Name, type Program } from '../../runtime/ir/ir.js';
import { primitives } from '../../runtime/ir/primitives.js';

export class Graph {
  private readonly next = new Map<Name, Name[]>();
  private readonly previous = new Map<Name, Name[]>();

  add(from: Atom, to: Name): void {
    if (!isName(from)) return;
    this.next
      .set(from, this.next.get(from) ?? [])
      .get(from)!
      .push(to);
    this.previous
      .set(to, this.previous.get(to) ?? [])
      .get(to)!
      .push(from);
  }

  downstream(seeds: Iterable<Atom>): Set<Name> {
    return closure(this.next, seeds);
  }

  upstream(seeds: Iterable<Atom>): Set<Name> {
    return closure(this.previous, seeds);
  }
}

function closure(edges: Map<Name, Name[]>, seeds: Iterable<Atom>): Set<Name> {
  const reached = new Set([...seeds].filter(isName));
  for (const name of reached) edges.get(name)?.forEach((neighbour) => reached.add(neighbour));
  return reached;
}

/** Stands for all of a path's normals. */
export const NORMALS: Name = 'normals%all';

/** An edge wherever a derivative flows, between values, cells and buffers. */
export function derivativeFlow(program: Program): Graph {
  const graph = new Graph();
  walk(program.body, (s) => {
    if (s.kind === 'op') primitives[s.op].rules?.forEach((rule, i) => rule && graph.add(s.args[i], s.to));
    else if (s.kind === 'cell' || s.kind === 'set') graph.add(s.args[0], s.cell);
    else if (s.kind === 'get') graph.add(s.cell, s.to);
    else if (s.kind === 'store') graph.add(s.args[1], s.buffer);
    else if (s.kind === 'load') graph.add(s.buffer, s.to);
    else if (s.kind === 'normal') graph.add(NORMALS, s.to);
  });
  return graph;
}

/** What depends on one of the inputs, and bears on the result or an output buffer. */
export function activeNames(program: Program, inputs: Iterable<Name>): Set<Name> {
  const graph = derivativeFlow(program);
  const outputs = Object.keys(program.buffers).filter((buffer) => program.buffers[buffer] === 'output');
  const useful = graph.upstream([program.result, ...outputs]);
  return new Set([...graph.downstream(inputs)].filter((name) => useful.has(name)));
}
