// The WGSL that is the same for every model: the frame around a path, and the sums.
import { BATCHES } from '../contract/contract.js';
import { LAUNCH, REPORT, WORKGROUP, type Directory } from './contract.js';

export const LAUNCH_BINDING = `struct Launch { ${LAUNCH.map((field) => `${field}: u32`).join(', ')} }
@group(0) @binding(0) var<uniform> launch: Launch;`;

/** All that `fn path()` stands on. */
export const frameFor = ({ rowsAt, rowWords }: Directory): string => `${LAUNCH_BINDING}
// Where each array starts, and then the inputs themselves.
@group(0) @binding(1) var<storage, read> inputs: array<u32>;
// Each path's outputs, arrays and tape. The same word of neighbouring paths lies side by side.
@group(0) @binding(2) var<storage, read_write> memory: array<u32>;
@group(0) @binding(3) var<storage, read_write> report: array<atomic<u32>>;

var<private> lane: u32;
var<private> position: u32;

fn inputInt(word: i32) -> i32 { return bitcast<i32>(inputs[word]); }
fn inputReal(word: i32) -> f32 { return bitcast<f32>(inputs[word]); }
fn loadInt(word: i32) -> i32 { return bitcast<i32>(memory[u32(word) * launch.lanes + lane]); }
fn loadReal(word: i32) -> f32 { return bitcast<f32>(memory[u32(word) * launch.lanes + lane]); }
fn storeInt(word: i32, value: i32) { memory[u32(word) * launch.lanes + lane] = bitcast<u32>(value); }
fn storeReal(word: i32, value: f32) { memory[u32(word) * launch.lanes + lane] = bitcast<u32>(value); }

fn fail() { atomicMax(&report[${REPORT.failed}], ~position); }
fn tooCoarse(site: i32) { atomicMax(&report[${REPORT.coarse}], u32(site + 2)); }
fn undecided() { atomicMax(&report[${REPORT.undecided}u + position % ${REPORT.needs - REPORT.undecided}u], ~position); }
fn askForRoom(local: i32, words: i32) { atomicMax(&report[${REPORT.needs} + local], u32(words)); }

@compute @workgroup_size(${WORKGROUP})
fn main(@builtin(global_invocation_id) id: vec3u) {
  lane = id.x;
  if (lane >= launch.lanes) { return; }
  position = (lane % launch.groups) * launch.members + lane / launch.groups;
  let place = launch.start + position;
  let batches = i32(place >> launch.sizeBits);
  let row = ${rowsAt} + (batches / ${BATCHES}) * ${rowWords};
  if (batches % ${BATCHES} < inputInt(row + 1)) {
    path(row, inputInt(row), batches % ${BATCHES}, i32(place & ((1u << launch.sizeBits) - 1u)));
  }
  // Mesa's llvmpipe allows all loops 65,535 passes in total, and then leaves each one early. This one would show it.
  var passes = 0u;
  for (var left = launch.two; left != 0u; left--) { passes++; }
  if (passes != 2u) { atomicMax(&report[${REPORT.cutShort}], 1u); }
}`;

/** The most paths in a group. Their sum is rounded to single precision; all beyond that is added up in double. */
export const MOST_MEMBERS = 256;
/** An invocation adds up this many paths at most, and shares a larger group with others of its workgroup. */
const OWN_MEMBERS = 32;
const sharesOf = (members: number): number => Math.ceil(members / OWN_MEMBERS);

export const sumsPerWorkgroup = (members: number): number => (2 * WORKGROUP) / sharesOf(members);

/** A sum in pairs, whose rounding grows only with the logarithm of the count. */
const pairwise = (term: (i: number) => string, count: number, first = 0): string =>
  count === 1 ? term(first) : `(${pairwise(term, count / 2, first)} + ${pairwise(term, count / 2, first + count / 2)})`;

/** Sums each output over each group of `members` paths. */
export function sumsShader(members: number): string {
  const shares = sharesOf(members);
  const own = members / shares;
  const across = sumsPerWorkgroup(members);
  return `${LAUNCH_BINDING}
@group(0) @binding(1) var<storage, read> memory: array<f32>;
@group(0) @binding(2) var<storage, read_write> sums: array<f32>;
var<workgroup> parts: array<array<f32, ${across}>, ${shares}>;

@compute @workgroup_size(${across}, ${shares})
fn main(@builtin(workgroup_id) at: vec3u, @builtin(num_workgroups) count: vec3u, @builtin(local_invocation_id) id: vec3u) {
  let entry = (at.y * count.x + at.x) * ${across}u + id.x;
  let isUsed = entry < launch.columns * launch.groups;
  let column = entry / launch.groups;
  let group = entry % launch.groups;
  let first = column * launch.lanes + id.y * ${own}u * launch.groups + group;
  if (isUsed) { parts[id.y][id.x] = ${pairwise((i) => `memory[first + ${i}u * launch.groups]`, own)}; }
  ${shares > 1 ? 'workgroupBarrier();' : ''}
  if (isUsed && id.y == 0u) { sums[group * launch.columns + column] = ${pairwise((i) => `parts[${i}][id.x]`, shares)}; }
}`;
}
