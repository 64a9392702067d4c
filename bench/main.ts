// `npm run bench` runs every benchmark; `npm run bench -- speed jumps` runs those.
import { cpus } from 'node:os';

const ALL = [
  'targets',
  'speed',
  'peers',
  'scaling',
  'compiling',
  'library',
  'jumps',
  'audit',
  'jump-trades',
  'tape',
  'sampling',
  'multilevel',
  'exercise',
  'outputs',
  'gpu',
  'cluster',
  'coverage',
];

const chosen = process.argv.length > 2 ? process.argv.slice(2) : ALL;
const unknown = chosen.find((name) => !ALL.includes(name));
if (unknown) {
  console.error(`no benchmark '${unknown}'; choose from ${ALL.join(', ')}`);
  process.exit(2);
}

console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.version}`);
for (const name of chosen) {
  try {
    await (await import(`./${name}.js`)).run();
  } catch (error) {
    console.error(`\n${name} failed: ${(error as Error).message}`);
    process.exitCode = 1;
  }
}
