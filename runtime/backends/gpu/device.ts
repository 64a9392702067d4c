// The one WebGPU device of a process or a page, with the pipelines and buffers that runs share.
import { RunError } from '../../support/errors.js';
import { recentTable } from '../../support/cache.js';
import { importPeer } from '../../support/optional.js';
import { checkArithmetic } from './probe.js';

/** The values of `GPUBufferUsage`, which is no global in Node. */
const [MAP_READ, COPY_SRC, COPY_DST, UNIFORM, STORAGE] = [0x1, 0x4, 0x8, 0x40, 0x80];
const USAGES = {
  launch: UNIFORM | COPY_DST,
  inputs: STORAGE | COPY_DST,
  memory: STORAGE | COPY_DST,
  report: STORAGE | COPY_DST | COPY_SRC,
  sums: STORAGE | COPY_SRC,
};
const MAP_MODE_READ = 0x1;
const COMPUTE_STAGE = 0x4;
/** More would crowd a small GPU, and buy little. */
const LARGEST_BINDING = 2 ** 30;
/** One dispatch runs while the one before it is read, and another waits behind it. */
const MOST_IN_FLIGHT = 3;
const IDLE_MS = 2000;

/** Not in the standard. Chromium honours it if its WebGPU developer features are on, and then turns off fast math. */
const STRICT_MATH = { strictMath: true };

const CURE = "use backend 'wasm'";
const FAILURES: Record<GPUErrorFilter, string> = {
  'out-of-memory': `the GPU is out of memory; free some, make the model smaller, or ${CURE}`,
  validation: `the GPU refused the work; ${CURE}`,
  internal: `the GPU's driver failed; ${CURE}`,
};

export class Gpu {
  private readonly pipelines = recentTable<string, Promise<GPUComputePipeline>>(48);
  readonly name: string;
  readonly isSoftware: boolean;
  /** Why the device was lost, once it is. */
  lost?: RunError;
  private readonly buffers = new Map<keyof typeof USAGES, GPUBuffer>();
  private readonly staging: GPUBuffer[] = [];
  private readonly waiting: (() => void)[] = [];
  private inFlight = 0;
  private idle?: ReturnType<typeof setTimeout>;

  /** Dawn's bindings crash if `owner` is collected while the device lives. */
  constructor(
    readonly device: GPUDevice,
    { vendor, architecture, device: model, description, isFallbackAdapter }: GPUAdapterInfo,
    readonly owner: GPU,
    /** In bytes. */
    readonly largestBinding: number,
  ) {
    this.name = [vendor, description || architecture || model].filter(Boolean).join(' ') || 'unnamed adapter';
    this.isSoftware = isFallbackAdapter || architecture === 'swiftshader';
    if (this.isSoftware) this.name += ' (software)';
    void device.lost.then(({ message }) => {
      this.lost = new RunError(`the GPU device was lost (${message.trim()}); run again, or ${CURE}`);
    });
  }

  /** Makes calls on the device, and then waits for their result. Whatever goes wrong in either is an error. */
  private async checked<T>(work: () => Promise<T>): Promise<T> {
    const { device } = this;
    const filters = Object.keys(FAILURES) as GPUErrorFilter[];
    filters.toReversed().forEach((filter) => device.pushErrorScope(filter));
    const working = (async () => work())();
    const scopes = filters.map(() => device.popErrorScope().catch(() => null));
    const [[outcome], errors] = await Promise.all([Promise.allSettled([working]), Promise.all(scopes)]);
    // The loss of a device can be announced just after the failures that it causes.
    if (outcome.status === 'rejected') await new Promise((resume) => setTimeout(resume, 20));
    if (this.lost) throw this.lost;
    const failed = errors.findIndex(Boolean);
    if (failed < 0 && outcome.status === 'fulfilled') return outcome.value;
    this.freeBuffers();
    if (failed >= 0) throw new RunError(`${FAILURES[filters[failed]]}\n${errors[failed]!.message.slice(0, 600)}`);
    const { reason } = outcome as PromiseRejectedResult;
    throw new RunError(`${FAILURES.internal}\n${String(reason?.message ?? reason).slice(0, 600)}`);
  }

  /** Its bindings are the uniform `launch`, a storage buffer that it reads, and `written` more that it writes. */
  pipeline(code: string, written: number): Promise<GPUComputePipeline> {
    const { device } = this;
    const types: GPUBufferBindingType[] = ['uniform', 'read-only-storage', ...new Array(written).fill('storage')];
    const entries = types.map((type, binding) => ({ binding, visibility: COMPUTE_STAGE, buffer: { type } }));
    return this.pipelines(code, () =>
      this.checked(() =>
        device.createComputePipelineAsync({
          layout: device.createPipelineLayout({ bindGroupLayouts: [device.createBindGroupLayout({ entries })] }),
          compute: { module: device.createShaderModule({ code, ...STRICT_MATH }) },
        }),
      ),
    );
  }

  /** Records a dispatch. Workgroups beyond the limit of a row go into further rows. */
  compute(
    encoder: GPUCommandEncoder,
    pipeline: GPUComputePipeline,
    bindings: GPUBufferBinding[],
    workgroups: number,
  ): void {
    const { device } = this;
    const entries = bindings.map((resource, binding) => ({ binding, resource }));
    const rows = Math.ceil(workgroups / device.limits.maxComputeWorkgroupsPerDimension);
    const pass = encoder.beginComputePass();
    pass.setPipeline(pipeline);
    pass.setBindGroup(0, device.createBindGroup({ layout: pipeline.getBindGroupLayout(0), entries }));
    pass.dispatchWorkgroups(Math.ceil(workgroups / rows), rows);
    pass.end();
  }

  private create(bytes: number, usage: number): GPUBuffer {
    const size = Math.min(2 ** Math.ceil(Math.log2(Math.max(bytes, 256))), this.device.limits.maxBufferSize);
    return this.device.createBuffer({ size, usage });
  }

  /** The queue runs in order, so every dispatch can use the same buffers. Only within `submit`. */
  binding(role: keyof typeof USAGES, size: number): { buffer: GPUBuffer; size: number } {
    const old = this.buffers.get(role);
    if (!old || old.size < size) {
      old?.destroy();
      this.buffers.set(role, this.create(size, USAGES[role]));
    }
    return { buffer: this.buffers.get(role)!, size };
  }

  private freeBuffers(): void {
    for (const buffer of [...this.buffers.values(), ...this.staging.splice(0)]) buffer.destroy();
    this.buffers.clear();
  }

  /** Runs the commands that `encode` records when its turn comes, and gives the bytes that they copy to `results`. */
  async submit(
    bytes: number,
    encode: (encoder: GPUCommandEncoder, results: GPUBuffer) => void,
    signal?: AbortSignal,
  ): Promise<ArrayBuffer> {
    clearTimeout(this.idle);
    if (this.inFlight < MOST_IN_FLIGHT) this.inFlight++;
    else await new Promise<void>((wake) => this.waiting.push(wake));
    try {
      signal?.throwIfAborted();
      const [results, copy] = await this.checked(async () => {
        let results = this.staging.pop();
        if (results && results.size < bytes) results = void results.destroy();
        results ??= this.create(bytes, MAP_READ | COPY_DST);
        const encoder = this.device.createCommandEncoder();
        encode(encoder, results);
        this.device.queue.submit([encoder.finish()]);
        await results.mapAsync(MAP_MODE_READ, 0, bytes);
        const copy = results.getMappedRange(0, bytes).slice(0);
        results.unmap();
        return [results, copy] as const;
      });
      this.staging.push(results);
      return copy;
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else if (--this.inFlight === 0) (this.idle = setTimeout(() => this.freeBuffers(), IDLE_MS)).unref?.();
    }
  }
}

let dawn: GPU | undefined;

async function entryPoint(): Promise<GPU> {
  if (globalThis.navigator?.gpu) return navigator.gpu;
  if (!globalThis.process?.getBuiltinModule)
    throw new RunError(`this browser has no WebGPU, or the page is not served over HTTPS or from localhost; ${CURE}`);
  const { create } = await importPeer<{ create(options: string[]): GPU }>('webgpu', "backend 'gpu'");
  return (dawn ??= create([]));
}

/** A new device, whose storage buffers may be as large as its adapter allows, up to `largestBinding` bytes. */
export async function requestGpu(largestBinding = LARGEST_BINDING): Promise<Gpu> {
  const owner = await entryPoint();
  const adapter = await owner.requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter) {
    // Dawn looks for drivers once.
    dawn = undefined;
    const hint =
      globalThis.process?.platform === 'linux'
        ? ' (on Linux it needs libvulkan.so.1 and a Vulkan driver, which VK_ICD_FILENAMES can name)'
        : '';
    throw new RunError(`backend 'gpu' found no WebGPU adapter${hint}; install or enable a GPU driver, or ${CURE}`);
  }
  const size = Math.min(adapter.limits.maxStorageBufferBindingSize, adapter.limits.maxBufferSize, largestBinding);
  const device = await adapter
    .requestDevice({ requiredLimits: { maxStorageBufferBindingSize: size, maxBufferSize: size } })
    .catch((error: Error) => {
      throw new RunError(`the WebGPU adapter gave no device (${error.message}); ${CURE}`);
    });
  const gpu = new Gpu(device, adapter.info, owner, size);
  await checkArithmetic(gpu);
  return gpu;
}

let shared: Promise<Gpu> | undefined;

/** A device that failed to open, or was lost, is asked for again. */
export function sharedGpu(): Promise<Gpu> {
  const renew = (): Promise<Gpu> => requestGpu();
  return (shared = shared ? shared.then((gpu) => (gpu.lost ? renew() : gpu), renew) : renew());
}
