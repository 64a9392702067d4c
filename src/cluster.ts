// `pathwise/cluster`: runs on many machines, through Redis.
export { cluster, type ClusterOptions } from './engines/cluster/client.js';
export { startWorker, type ClusterWorker, type WorkerOptions } from './engines/cluster/worker.js';
