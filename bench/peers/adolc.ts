// ADOL-C, used as its manual advises under "Reusing the Tape", "Conditional Assignments" and "Customizing ADOL-C":
// - One tape is recorded, and never again; its buffers are checked to stay in memory. Kinks are `fmax`.
// - The normals are tape parameters. Each sweep is `set_param_vec`, `zos_forward` and `fos_reverse`.
// - A tape holds several paths, so that they share the work that depends on no draw, which is hoisted by hand.
// - The local-volatility lookup is an `advector` subscript. A pass in plain doubles finds each step's cell, which
//   is a parameter too.
// - The Phoenix runs in logarithms, and its decisions are `condassign`. A tape cannot stop when the note is called.
// Its time includes that pass and random numbers, from the generator of baseline.c, but not the recording.
import { execFileSync, spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { scratchFile } from '../baseline.js';
import { pathTo } from '../measure.js';
import type { Peer } from './peer.js';
import type { Columns } from './problems.js';

const PATHS_PER_TAPE = { lmm: 1, heston: 32, 'local-vol': 128, cva: 16, phoenix: 2 };

function build(): string {
  const program = scratchFile('adolc');
  const flags = ['-std=c++17', '-O3', '-march=native'];
  execFileSync('c++', [...flags, pathTo('peers/adolc.cpp'), '-ladolc', '-o', program]);
  return program;
}

const lines = (columns: Columns, isActive: boolean): string[] =>
  Object.entries(columns).map(([name, values]) => `${name} ${Number(isActive)} ${values.length} ${values.join(' ')}`);

export const adolc: Peer = {
  name: 'ADOL-C',
  tolerance: 1e-9,

  missing() {
    const { status } = spawnSync('c++', ['-M', '-x', 'c++', '-'], { input: '#include <adolc/adolc.h>\n' });
    return status === 0 ? undefined : 'apt install g++ libadolc-dev';
  },

  async prepare({ problem, inputs, counts, normals }) {
    const program = build();
    const run = (paths: number, ...normalsFile: string[]): { seconds: number; results: Columns } => {
      const args = [problem.name, PATHS_PER_TAPE[problem.name], problem.draws, paths, ...normalsFile].map(String);
      const input = [...lines(inputs, true), ...lines(counts, false)].join('\n');
      return JSON.parse(execFileSync(program, args, { input, encoding: 'utf8', cwd: dirname(program) }));
    };
    const file = scratchFile('normals');
    writeFileSync(file, normals);
    const paths = problem.paths / 16;
    return {
      results: run(problem.batch, file).results,
      secondsPerPath: () => run(paths).seconds / paths,
    };
  },
};
