/** How to reach a NATS server. */
export interface NatsOptions {
  /** The URL of a server to use instead of starting a private one. */
  readonly nats?: string;
}
