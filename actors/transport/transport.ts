import type { Clock } from '../clock.js';
import type { Delivery, Packet } from '../message.js';

/** One host's connection to the others. Packets between two hosts arrive once and in order. */
export interface Transport {
  readonly host: number;
  /** Sends to any host, this one included. The buffer arrives with the values that it had during this call. */
  send(packet: Packet): void;
  listen(receiver: (delivery: Delivery) => void): void;
  /** Called by a host with nothing to do: waits actively for a moment, and says whether anything arrived. */
  poll?(): boolean;
}

/** What a supervisor learns about its hosts. */
export interface ClusterEvents {
  lost(host: number, reason: string): void;
}

/** The hosts of one run, as the supervisor holds them. The supervisor itself is on host 0. */
export interface Cluster {
  readonly transport: Transport;
  readonly clock: Clock;
  /** The hosts that may be given actors. */
  readonly workers: readonly number[];
  /** Ends every host that the cluster started. */
  close(): Promise<void>;
}
